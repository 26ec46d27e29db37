/** What a file holds in place of a kernel. `regwidget/session/offline` writes it, for this script alone. */

import { gunzipSync } from "fflate";
import type { Comparison } from "../comparison";
import type { Answers, Finding, Model, View } from "../protocol";
import type { Points } from "../scene";
import { unpack } from "../wire";
import type { Changes, Design, Errors } from "./downdate";

/** A plot, or a tab that has none. */
export interface Screen {
  view: View;
  panels: [string, Answers["panels"]][];
  tests: [string, Answers["tests"]][];
}

/** Where each point stands for a set: the cases of all sets, and the point that each belongs to. */
export type SetPoints = Points & { members?: { cases: Int32Array; owners: Int32Array } };

/** A row for each of the model's cases, the excluded ones too. */
export interface Cases {
  numbers: Int32Array;
  /** As they stand in a list. */
  labels: string[];
  heads: string[];
  /** By column, the first of which is the label. */
  cells: string[][];
  /** For each column, the rows in ascending and in descending order. */
  orders: [Int32Array, Int32Array][];
  page: number;
  /** The columns of a card's data, and of its statistics. */
  card: [number[], number[]];
  /** Each with its card's note. */
  excluded: [number, string][];
  groups: { name: string; codes: Int32Array; labels: string[] }[];
}

/** A row for each case in the fit. */
export type Refitting = {
  cases: Int32Array;
  names: string[];
  estimates: Float64Array;
  /** The degrees of freedom that the fit takes. */
  rank: number;
  design: Design;
  /** The coefficient of each of the design's columns, or -1. */
  places: number[];
  /** What the reader must know of the numbers without the selection. */
  note: string;
  caution: string;
} & ({ method: "exact"; errors: Errors | null; centred: boolean } | { method: "one-step"; units: Changes[] });

export interface Recording {
  model: Model;
  notices: string[];
  history: Answers["history"] | null;
  screens: Screen[];
  /** The place among the screens of each tab and plot. */
  tabs: Record<string, number>;
  plots: Record<string, number>;
  findings: { finding: Finding; screen: number | null; cases: Int32Array }[];
  cases: Cases;
  /** With no selection: of the coefficients and, if the model has them, of the ratios. */
  comparisons: Comparison[];
  refitting: Refitting;
  /** The rest is how the explorer was left. */
  tab: string;
  selected: Int32Array;
  ratios: boolean;
  wholeGroups: boolean;
  brushedFactor: string | null;
}

export async function readRecording(): Promise<Recording> {
  const [text, arrays] = await Promise.all([stored("recording").json(), stored("arrays").arrayBuffer()]);
  return unpack(text, [arrays]) as Recording;
}

function stored(id: string): Response {
  const letters = atob(document.getElementById(id)?.textContent ?? "");
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  // Safari has it from 16.4. Unlike fflate, it verifies the checksum.
  if (typeof DecompressionStream === "function")
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
  return new Response(new Blob([gunzipSync(bytes)]));
}
