/** The open tab, and the side column. What is kept here is this view's own: its tool, page and zoom. */

import { useState } from "preact/hooks";
import type { Tool } from "../chart";
import type { Theme } from "../theme";
import { CaseTable } from "./case-table";
import { Findings } from "./findings";
import { History } from "./history";
import { useStore } from "./hooks";
import { Panels } from "./panels";
import { Sidebar } from "./sidebar";
import { Toolbar } from "./toolbar";

export function Main({ id, theme }: { id: string; theme: Theme }) {
  const { view } = useStore().state;
  const { scene } = view;
  const [tool, setTool] = useState<Tool>("rectangle");
  const [table, setTable] = useState(false);
  const [search, setSearch] = useState("");
  const [sought, seek] = useState<{ plot: string | null; panel: string | null } | null>(null);
  const [visible, setVisible] = useState<string[]>([]);
  const title = view.tabs.find(({ name }) => name === view.tab)?.title;
  return (
    <div class="rw-body">
      <div class="rw-main" id={id} role="tabpanel" aria-label={title} data-plot={scene?.plot}>
        {scene && <Toolbar scene={scene} tool={tool} setTool={setTool} table={table} setTable={setTable} />}
        {scene && (
          <Panels
            key={scene.plot}
            scene={scene}
            tool={tool}
            theme={theme}
            sought={sought?.plot === scene.plot ? sought.panel : null}
            shows={setVisible}
          />
        )}
        {scene && table && <CaseTable search={search} setSearch={setSearch} />}
        {view.tab === "findings" && <Findings seek={seek} />}
        {view.tab === "history" && <History />}
        <p class="rw-reading" data-role="reading">
          <b>How to read this.</b> {view.reading}
        </p>
      </div>
      <Sidebar panels={visible.filter((name) => scene?.panels.includes(name))} />
    </div>
  );
}
