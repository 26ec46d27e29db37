/** A page of panels, with the legend. Only those on the page are asked for. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Tool } from "../chart";
import { GUTTER } from "../chart/axes";
import type { Scene } from "../protocol";
import type { Theme } from "../theme";
import { arrange, arrangeCells, blocksOf, capacity, type Page, pagesOf, roomFor, withAside } from "./arrange";
import { useSize, useStore } from "./hooks";
import { type Extra, Legend } from "./legend";
import { Pager } from "./pager";
import { Panel } from "./panel";
import { type Hover, Tooltip } from "./tooltip";

/** The height of the least heading. */
const TRIM = 30;
/** What a caption may take from a chart of the overview, which is worth keeping on one page. */
const SLACK = 20;

interface Props {
  scene: Scene;
  tool: Tool;
  theme: Theme;
  /** A panel that a finding has pointed to. */
  sought: string | null;
  shows(names: string[]): void;
}

export function Panels({ scene, tool, theme, sought, shows }: Props) {
  const { store } = useStore();
  const area = useRef<HTMLDivElement>(null);
  const [width, height] = useSize(area);
  const [first, setFirst] = useState(Math.max(0, scene.panels.indexOf(sought ?? "")));
  const [enlarged, setEnlarged] = useState<string | null>(null);
  const [measured, setMeasured] = useState({ key: "", trim: TRIM });
  const [hover, setHover] = useState<Hover | null>(null);
  const [extras, setExtras] = useState(new Map<string, Extra[]>());

  const total = scene.panels.length;
  const alone = scene.panels.indexOf(enlarged ?? "");
  // The trim only grows until the room or the panels change, or the pages might never come to rest.
  const key = JSON.stringify([width, scene.panels]);
  const given = { width, height, trim: measured.key === key ? measured.trim : TRIM };
  const room = scene.brief || scene.aside ? given : roomFor(total, given);
  const trimmed = (taken: number) => {
    const trim = taken - (scene.brief && taken > TRIM + SLACK ? SLACK : 0);
    if (alone < 0 && trim > given.trim)
      setMeasured((old) => (old.key === key && old.trim >= trim ? old : { key, trim }));
  };
  const order = alone < 0 && scene.shared ? scene.columns : null;
  const aside = alone < 0 && scene.aside ? withAside(room) : null;
  let pages: Page[];
  if (alone >= 0) pages = scene.panels.map((_, place) => ({ panels: [place], columns: 1 }));
  else if (aside) pages = [{ panels: [0, 1], columns: aside.under ? 1 : 2 }];
  else pages = order ? blocksOf(order, room) : pagesOf(total, room, scene.columns);
  const wanted = alone >= 0 ? alone : Math.min(first, total - 1);
  const page = pages.findIndex(({ panels }) => panels.includes(wanted));
  const { panels, columns } = pages[page] ?? { panels: [], columns: 1 };
  const names = width ? panels.map((place) => scene.panels[place]) : [];
  if (width) store.room = capacity(room);
  useLayoutEffect(() => shows(names), [JSON.stringify(names)]);

  const start = pages.slice(0, page).reduce((sum, { panels }) => sum + panels.length, 0);
  const turn = (to: number) => {
    const [place] = pages[page + Math.sign(to - start)].panels;
    if (alone >= 0) setEnlarged(scene.panels[place]);
    else setFirst(place);
  };
  const spotlight = hover && "case" in hover.target ? hover.target.case : null;
  const cell = (order ? arrangeCells : arrange)(panels.length, columns, room);
  const xTitle = (place: number) => !order || place >= panels.length - columns;
  const yTitle = (place: number) => !order || place % columns === 0;
  const sizeOf = (place: number): [number, number] =>
    aside?.sizes[place] ?? [
      cell.width + (order && yTitle(place) ? GUTTER.left : 0),
      cell.height + (order && xTitle(place) ? GUTTER.bottom : 0),
    ];
  const across = names.slice(0, columns).reduce((sum, _, place) => sum + sizeOf(place)[0], 0);
  return (
    <>
      {scene.notes.map((note) => (
        <p key={note} class="rw-note">
          {note}
        </p>
      ))}
      <div class="rw-area" data-under={!!aside?.under} ref={area}>
        <div class={order ? "rw-grid rw-matrix" : "rw-grid"} style={{ width: `${across}px` }}>
          {names.map((name, place) => (
            <Panel
              key={name}
              name={name}
              tool={tool}
              theme={theme}
              sought={name === sought}
              size={sizeOf(place)}
              trimmed={trimmed}
              xTitle={xTitle(place)}
              yTitle={yTitle(place)}
              shared={!!order}
              peers={scene.panels}
              enlarged={total > 1 ? alone >= 0 : null}
              enlarge={(on) => setEnlarged(on ? name : null)}
              spotlight={spotlight}
              hover={setHover}
              draws={(drawn) => setExtras((old) => new Map(old).set(name, drawn))}
            />
          ))}
        </div>
        {hover && names.includes(hover.panel) && <Tooltip hover={hover} />}
      </div>
      <div class="rw-foot">
        <Legend keys={scene.legend} extras={names.flatMap((name) => extras.get(name) ?? [])} />
        {pages.length > 1 && (
          <Pager what="panels" start={start} size={panels.length} total={total} turn={turn} />
        )}
      </div>
    </>
  );
}
