/** What the kernel and the browser say to each other. `regwidget/session` is the other side. */

import type { Comparison } from "./comparison";
import type { Drawing, Overlay, Style } from "./scene";

export type Part = "model" | "view" | "selection";
export type Versions = Record<Part, number>;

export interface Named {
  name: string;
  title: string;
}

export interface Model {
  formula: string;
  facts: string[];
  size: number;
  excluded: number;
  notices: string[];
  /** What would be undone, or redone. */
  undo: string | null;
  redo: string | null;
  /** The grouping factors, random or absorbed. */
  groups: string[];
  columns: string[];
}

export type Option = { name: string; label: string; shared: boolean } & (
  | { kind: "choice"; choices: string[]; value: number }
  | { kind: "choices"; choices: string[]; value: string[] }
  | { kind: "switch"; value: boolean }
  | { kind: "number"; lower: number; upper: number; step: number; value: number }
);

export interface LegendEntry {
  text: string;
  style: Style;
  shape: "points" | "line" | "band";
  group: number | null;
}

export interface Scene {
  plot: string;
  panels: string[];
  options: Option[];
  tests: string[];
  legend: LegendEntry[];
  notes: string[];
  /** Notes for the side column, which leave the panels their room. */
  sideNotes: string[];
  columns: number | null;
  shared: boolean;
  /** A second panel that is there only to be brushed, and gets less room. */
  aside: string | null;
  /** Those of `panels` that the overview holds. Null where nothing can be pinned. */
  pinned: string[] | null;
  /** Those that carry a verdict from the findings. */
  judged: string[];
  /** The panels have no room for statistics, which all stand in the side column. */
  brief: boolean;
}

export interface View {
  tabs: Named[];
  tab: string;
  plots: Named[];
  reading: string;
  scene: Scene | null;
  wholeGroups: boolean;
  /** The factor whose groups the brush can take whole. */
  brushedFactor: string | null;
}

export interface Selection {
  count: number;
  /** How many of them are excluded already. */
  excluded: number;
  /** Null if there are too many to send. */
  cases: Int32Array | null;
  /** The first few cases, or whole groups, and how many more there are. */
  labels: string[];
  unnamed: number;
  /** There is a fit without them. */
  refits: boolean;
  candidate: { label: string; plots: boolean; correction: boolean; costs: string[] } | null;
  comparison: Comparison;
}

export interface State {
  model: Model;
  view: View;
  selection: Selection;
}

export interface Statistic {
  label: string;
  text: string;
}

export interface Suggestion {
  id: number;
  label: string;
}

export interface Finding {
  check: string;
  severity: "problem" | "note" | "ok";
  message: string;
  cases: string;
  plot: string | null;
  panel: string | null;
  suggestions: Suggestion[];
  /** In a few words, by the name of each panel of the overview on which it is the gravest. */
  verdicts: Record<string, string>;
}

export interface CaseRow {
  case: number;
  selected: boolean;
  excluded: boolean;
  cells: string[];
}

type Pairs = [string, string][];

/** The answer to each query. The first three are asked by name, for several names at once. */
export interface Answers {
  panels: {
    title: string;
    drawing: Drawing | null;
    statistics: Statistic[];
    suggestions: Suggestion[];
    message: string;
  };
  /** The selected points of a remote drawing, for as long as its overlay waits for a slow refit. */
  highlights: Overlay["selected"];
  overlays: { overlay: Overlay; statistics: Statistic[]; message: string };
  tests: { now: Statistic[]; without: Statistic[]; message: string };
  comparison: Comparison;
  notices: string[];
  findings: Finding[];
  outlook: { now: string[]; after: string[] };
  remedies: { title: string; suggestions: Suggestion[] }[];
  history: { position: number; steps: { changes: string[]; model: string; coefficients: Pairs }[] };
  table: { heads: string[]; start: number; size: number; total: number; rows: CaseRow[] };
  card: { case: number; label: string; data: Pairs; statistics: Pairs; note: string } | null;
  /** The one selected case, in each of the model's `columns`. A missing value is empty. */
  values: { label: string; values: string[] };
  code: string;
  report: string;
  /** The explorer as one HTML file. */
  offline: string;
}

export type Query = keyof Answers;

/** Each query, most urgent first, with the parts of the state that its answer depends on. */
export const QUERIES: Record<Query, Part[]> = {
  panels: ["view"],
  highlights: ["view", "selection"],
  card: ["view"],
  values: ["selection"],
  code: ["model", "view"],
  remedies: ["model"],
  history: ["model"],
  table: ["selection"],
  overlays: ["view", "selection"],
  report: ["model", "view"],
  comparison: ["selection"],
  tests: ["view", "selection"],
  notices: ["model"],
  outlook: ["selection"],
  findings: ["model"],
  offline: ["model", "view", "selection"],
};

export interface Progress {
  label: string;
  done: number;
  total: number;
}

export interface Reply {
  /** Absent when the kernel speaks first, to say that Python has changed the state. */
  client?: string;
  /** Absent from a sequel: a message that follows a reply unasked, with what was not ready for that. */
  id?: number;
  versions?: Versions;
  state?: Partial<State>;
  answer?: unknown;
  /** For a request that says `refitting`: what has become of the selection, whose version stays. */
  refit?: Pick<Selection, "refits" | "comparison">;
  /** Present while a request's work goes on, and it must be sent again; null if it cannot be counted. */
  progress?: Progress | null;
  refused?: string;
  error?: string;
  panels?: Record<string, unknown>;
  /** Of a sequel, with the zooms that they were made for. */
  overlays?: Record<string, unknown>;
  windows?: Record<string, object>;
  /** Of a sequel: the whole of one that was partial. */
  comparison?: Comparison;
  /** A sequel is on its way, though some hosts may lose it. */
  following?: boolean;
  /** A change of model is waiting for its fit, and is carried out at a later request. */
  deciding?: boolean;
  /** The explorer has been closed. */
  closed?: boolean;
}
