/** Points to drag, beside the line's numbers and each point's leverage and Cook's distance. */

import { useLayoutEffect, useRef } from "preact/hooks";
import type { Drawing, Overlay } from "../scene";
import { Whole } from "../ui/whole";
import type { ContentProps } from "./mount";
import { PointEditor, valueAt } from "./point-editor";
import { StaticChart } from "./static-chart";

export interface Point {
  label: number;
  x: number;
  y: number;
}

/** `regwidget/lab/sketch.py` writes this. */
export interface SandboxState {
  formula: string;
  points: Point[];
  selected: number | null;
  main: Drawing;
  refit: Overlay;
  hat: Drawing;
  cook: Drawing;
  /** Each row is a title, the value for all points, and the value without the selected one. */
  line: [string, string, string][];
  point: [string, string][];
  message: string;
}

export interface Request extends Point {
  do: "add" | "move" | "remove" | "reset" | "select";
}

const HELP =
  "Drag a point. Click an empty place to add one, and double-click one to remove it. " +
  "By keyboard: Tab to a point, then the arrows or Delete.";

export function Sandbox(shown: ContentProps<SandboxState, Request>) {
  const { client, state, theme } = shown;
  const { selected, main } = state;
  const body = useRef<HTMLDivElement>(null);
  const adding = useRef(false);
  useLayoutEffect(() => {
    if (!adding.current || client.pending.length) return;
    adding.current = false;
    body.current?.querySelector<HTMLElement>(`[data-point="${selected}"]`)?.focus({ preventScroll: true });
  });
  const add = () => {
    adding.current = true;
    client.ask({ do: "add", x: valueAt(main.x, 0.5), y: valueAt(main.y, 0.5) });
  };
  const remove = () => selected !== null && client.ask({ do: "remove", label: selected });
  return (
    <>
      <div class="rw-header">
        <div class="rw-headline" title={state.formula}>
          <span class="rw-formula">
            <Whole text={state.formula} />
          </span>
          <span class="rw-facts">
            {state.points.length === 1 ? "1 point" : `${state.points.length} points`}
          </span>
        </div>
        <button type="button" class="rw-button" onClick={add}>
          Add a point
        </button>
        <button type="button" class="rw-button" aria-disabled={selected === null} onClick={remove}>
          Remove
        </button>
        <button type="button" class="rw-button" onClick={() => client.ask({ do: "reset" })}>
          Reset
        </button>
      </div>
      <div ref={body} class="rw-bench">
        <PointEditor {...shown} />
        <div class="rw-gauges">
          <div class="rw-gauge" data-panel="hat">
            <StaticChart drawing={state.hat} theme={theme} selected={selected} xTitle={false} />
          </div>
          <div class="rw-gauge" data-panel="cook">
            <StaticChart drawing={state.cook} theme={theme} selected={selected} />
          </div>
          <Numbers state={state} />
        </div>
      </div>
      <p class="rw-reading" data-role="reading" aria-live="polite">
        {state.message ? <b>{state.message}</b> : HELP}
      </p>
    </>
  );
}

function Numbers({ state: { line, point, selected } }: { state: SandboxState }) {
  return (
    <table class="rw-numbers" data-role="numbers">
      <tbody>
        <tr class="rw-rubric">
          <th />
          <th scope="col">all (solid)</th>
          <th scope="col">{selected === null ? "" : `without ${selected} (dashed)`}</th>
        </tr>
        {line.map(([title, all, without]) => (
          <tr key={title}>
            <th scope="row">{title}</th>
            <td>{all}</td>
            <td>{selected === null ? "" : without}</td>
          </tr>
        ))}
        <tr class="rw-rubric">
          <th colSpan={3}>{selected === null ? "Pick a point to see its numbers" : `Point ${selected}`}</th>
        </tr>
        {point.map(([title, value]) => (
          <tr key={title}>
            <th scope="row">{title}</th>
            <td>{value}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
