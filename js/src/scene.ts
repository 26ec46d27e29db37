/** A panel as the kernel sends it. `regwidget/scene/encoding.py` writes this format. */

export type Tone = "ink" | "muted" | "primary" | "secondary";

export interface Style {
  tone: Tone;
  width: number;
  dotted: boolean;
  hollow: boolean;
}

export interface Axis {
  title: string;
  /** The range to show, padding included. */
  limits: [number, number];
  /** For a factor: the names that stand at 0, 1, 2 and so on. */
  levels: string[] | null;
  log: boolean;
  /** The values are days since 1970-01-01. */
  dates: boolean;
  whole: boolean;
}

interface Styled {
  role: string;
  style: Style;
}

export interface Points extends Styled {
  kind: "points";
  x: Float64Array;
  y: Float64Array;
  cases: Int32Array | null;
  /** Area, from 0 to 1. */
  size: Float32Array | null;
  /** An index into the palette for each point; -1 for none. */
  group: Int32Array | null;
  /** Present where each point stands for a set of cases, which the kernel keeps. */
  names: string[] | null;
}

/** Counts of cases on a grid over `x` and `y`, row by row from the bottom. It stands in for very many points. */
export interface Density extends Styled {
  kind: "density";
  x: [number, number];
  y: [number, number];
  columns: number;
  rows: number;
  counts: Uint8Array | Uint16Array | Int32Array;
  /** For each cell, 1 + the index into the palette for one of its cases; 0 for none. */
  groups: Uint8Array | null;
}

export interface Line extends Styled {
  kind: "line";
  x: Float64Array;
  y: Float64Array;
  group: number | null;
}

export interface Band extends Styled {
  kind: "band";
  x: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  group: number | null;
}

export interface Boxes extends Styled {
  kind: "segments" | "rectangles";
  x0: Float64Array;
  y0: Float64Array;
  x1: Float64Array;
  y1: Float64Array;
}

export interface Rule extends Styled {
  kind: "rule";
  axis: "x" | "y";
  at: number;
  text: string;
  /** The number option that dragging this rule sets. */
  option: string | null;
  /** With an option: the values to which a drag snaps, and its own, which is not `at` if it is out of view. */
  stops?: number[];
  value?: number;
}

export interface Text extends Styled {
  kind: "text";
  x: Float64Array;
  y: Float64Array;
  text: string[];
  cases: Int32Array | null;
}

export type Mark = Points | Density | Line | Band | Boxes | Rule | Text;

/** A line of a forest plot. Its label is the level of `y`. */
export interface Row {
  detail: string;
  heading: boolean;
  /** A click previews its model. */
  previews: boolean;
}

export interface Drawing {
  x: Axis;
  y: Axis;
  /** One for each level of `y`, if the panel is read by rows. */
  rows?: Row[];
  marks: Mark[];
  /**
   * The browser does not hold the case numbers of all that can be brushed, because there is a density or there
   * are sets. A gesture then goes to the kernel as a region, and the highlight comes back in an `Overlay`.
   */
  remote: boolean;
  /** A sentence or two for a reader who cannot see the panel. */
  description: string;
}

/** What a selection adds to a drawing. */
export interface Overlay {
  /** Lines and rules of the fit without the selection, drawn dashed. */
  refit: Mark[];
  /** For a remote drawing: its selected points or their density, drawn in the selection's colour. */
  selected: Mark[];
  /** In place of the drawing's, where the selection has a row of its own. */
  frame?: Pick<Drawing, "x" | "y" | "rows">;
}

/** In data units. */
export type Region =
  | { shape: "rectangle"; x: [number, number]; y: [number, number] }
  | { shape: "polygon"; x: number[]; y: number[] };

/** The part of a drawing that a zoom shows, in data units. */
export interface Window {
  x: [number, number];
  y: [number, number];
}
