/** A page of panels, with the legend. Only those on the page are asked for. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Tool } from "../chart";
import type { Scene } from "../protocol";
import type { Theme } from "../theme";
import { arrange, capacity, withAside } from "./arrange";
import { useSize, useStore } from "./hooks";
import { Legend } from "./legend";
import { Pager } from "./pager";
import { Panel } from "./panel";
import { type Hover, Tooltip } from "./tooltip";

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
  const [hover, setHover] = useState<Hover | null>(null);
  const [dashed, setDashed] = useState(new Set<string>());

  const total = scene.panels.length;
  const alone = scene.panels.indexOf(enlarged ?? "");
  const fixed = alone < 0 ? scene.columns : null;
  const room = capacity(width, height);
  // Pages of equal length, rather than a full one and a straggler.
  const aside = alone < 0 && !!scene.aside;
  const size =
    alone >= 0 ? 1 : fixed || aside ? total : Math.max(1, Math.ceil(total / Math.ceil(total / room)));
  const start = alone >= 0 ? alone : Math.floor(Math.min(first, total - 1) / size) * size;
  const names = width ? scene.panels.slice(start, start + size) : [];
  const grid = arrange(size, width, height, fixed);
  if (width) store.room = room;
  useLayoutEffect(() => shows(names), [JSON.stringify(names)]);

  const turn = (to: number) => (alone >= 0 ? setEnlarged(scene.panels[to]) : setFirst(to));
  const spotlight = hover && "case" in hover.target ? hover.target.case : null;
  const style = aside
    ? withAside(width)
    : {
        gridTemplateColumns: `repeat(${grid.columns}, ${grid.width}px)`,
        gridAutoRows: `${grid.height}px`,
      };
  const shared = !!fixed && scene.shared;
  return (
    <>
      {scene.notes.map((note) => (
        <p key={note} class="rw-note">
          {note}
        </p>
      ))}
      <div class="rw-area" data-aside={!!scene.aside} ref={area}>
        <div class={shared ? "rw-grid rw-matrix" : "rw-grid"} style={style}>
          {names.map((name, place) => (
            <Panel
              key={name}
              name={name}
              tool={tool}
              theme={theme}
              sought={name === sought}
              xTitle={!shared || place >= size - grid.columns}
              yTitle={!shared || place % grid.columns === 0}
              enlarged={total > 1 ? alone >= 0 : null}
              enlarge={(on) => setEnlarged(on ? name : null)}
              spotlight={spotlight}
              hover={setHover}
              refits={(on) =>
                setDashed((old) => new Set(on ? [...old, name] : [...old].filter((one) => one !== name)))
              }
            />
          ))}
        </div>
        {hover && names.includes(hover.panel) && <Tooltip hover={hover} />}
      </div>
      <div class="rw-foot">
        <Legend keys={scene.legend} refits={names.some((name) => dashed.has(name))} />
        {size < total && <Pager what="panels" start={start} size={size} total={total} turn={turn} />}
      </div>
    </>
  );
}
