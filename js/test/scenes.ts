/** Small drawings, and a frame in which the arithmetic can be done in the head. */

import { type Frame, type Pair, scaleOf } from "../src/chart/frame";
import type { Axis, Drawing, Mark, Points, Rule, Text } from "../src/scene";

export const style = { tone: "ink", width: 1, dotted: false, hollow: false } as const;

export function axis(changes: Partial<Axis> = {}): Axis {
  return { title: "", limits: [0, 10], levels: null, log: false, dates: false, whole: false, ...changes };
}

export function drawing(marks: Mark[] = [], x = axis(), y = axis()): Drawing {
  return { x, y, marks, remote: false, description: "" };
}

/** By default (0, 0) is the pixel (50, 220), and a unit is 30 pixels across and 20 up. */
export function frameOf({ x, y } = drawing()): Frame {
  const box = { left: 50, right: 350, top: 20, bottom: 220, width: 400, height: 260 };
  return { ...box, x: scaleOf(x, x.limits, [50, 350]), y: scaleOf(y, y.limits, [220, 20]) };
}

export function columns(places: Pair[]): { x: Float64Array; y: Float64Array } {
  return { x: Float64Array.from(places, ([x]) => x), y: Float64Array.from(places, ([, y]) => y) };
}

/** Each point is `[x, y, case]`. */
export function points(...rows: [number, number, number][]): Points {
  const places = columns(rows.map(([x, y]) => [x, y]));
  const cases = Int32Array.from(rows, (row) => row[2]);
  return { kind: "points", role: "cases", style, ...places, cases, size: null, group: null, names: null };
}

export function texts(role: string, ...rows: [number, number, string][]): Text {
  const places = columns(rows.map(([x, y]) => [x, y]));
  return { kind: "text", role, style, ...places, text: rows.map((row) => row[2]), cases: null };
}

export function rule(side: "x" | "y", at: number, text = ""): Rule {
  return { kind: "rule", role: "cutoff", style, axis: side, at, text, option: null };
}

/** A copy with each number rounded, for comparing results that went through a scale and back. */
export function rounded(value: unknown): unknown {
  const round = (_: string, item: unknown) => (typeof item === "number" ? Number(item.toFixed(6)) : item);
  return JSON.parse(JSON.stringify(value, round));
}
