/** What a chart tells the widget around it. */

import type { Region, Window } from "../scene";

export type Mode = "replace" | "add" | "subtract";
export type Tool = "rectangle" | "lasso" | "zoom";

/** A drag is a `start`, any number of `move`s, and an `end` or a `cancel`. A click is a `start` and an `end`. */
export interface Gesture {
  mode: Mode;
  phase: "start" | "move" | "end" | "cancel";
  /** `null` for a click on nothing, and for a `cancel`. */
  region: Region | null;
  /** Those held by the browser that are inside, in order. */
  cases: Int32Array;
  click: boolean;
}

/** A case, a set of cases, or a place over a density with the distances in data units that count as near. */
export type Target =
  { case: number } | { name: string; detail?: string } | { x: number; y: number; reach: [number, number] };

export interface ChartEvents {
  gesture(gesture: Gesture): void;
  hover(target: Target | null, clientX: number, clientY: number): void;
  option(name: string, value: number, done: boolean): void;
  /** A click on a row that has a model to preview. */
  row?(row: number): void;
  zoom(window: Window | null): void;
}
