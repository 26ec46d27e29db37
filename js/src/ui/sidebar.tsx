/** The side column: the comparison, the tab's tests, the notices, and what can be done with a selection. */

import { Actions } from "./actions";
import { Comparison } from "./comparison";
import { useAnswer, useStore } from "./hooks";
import { PanelStatistics, Test } from "./tests";

export function Sidebar({ panels }: { panels: string[] }) {
  const { model, view } = useStore().state;
  const answer = useAnswer("notices");
  const notices = (answer.fresh && answer.value) || model.notices;
  const plot = view.scene?.plot;
  return (
    <div class="rw-side">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and must do so by keyboard */}
      <div class="rw-scroll" tabIndex={0}>
        <Comparison />
        <div data-role="tests">
          {panels.map((name) => (
            <PanelStatistics key={`${plot} ${name}`} name={name} />
          ))}
          {view.scene?.tests.map((title) => (
            <Test key={`${plot} test ${title}`} title={title} />
          ))}
        </div>
        {notices.length > 0 && (
          <div class="rw-section" data-role="notices">
            <div class="rw-heading">Notices</div>
            {notices.map((notice) => (
              <p key={notice}>{notice}</p>
            ))}
          </div>
        )}
      </div>
      <Actions />
    </div>
  );
}
