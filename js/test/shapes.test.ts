import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import "./fake-document";
import type { Pair } from "../src/chart/frame";
import type { Palette } from "../src/chart/palette";
import { areasOf, strokesOf } from "../src/chart/shapes";
import type { Band } from "../src/scene";
import { columns, frameOf, rounded, rule, style } from "./scenes";

/** Each stroke of the line through `x0, y0, x1, y1, ...`, as four pixels. */
function strokes(...values: number[]) {
  const places = values.flatMap((x, i): Pair[] => (i % 2 ? [] : [[x, values[i + 1]]]));
  const line = { kind: "line", role: "fit", style, group: null, ...columns(places) } as const;
  return rounded(strokesOf(line, frameOf()).map((stroke) => stroke.flat()));
}

test("a line is cut one pixel beyond the axes", () => {
  deepEqual(strokes(-1000, 5, 1000, 5), [[49, 120, 351, 120]]);
  deepEqual(strokes(5, 5, 15, 25), [[200, 120, 275.75, 19]]);
});

test("a line that passes by a corner is not drawn", () => {
  deepEqual(strokes(-5, 8, 2, 15), []);
  deepEqual(strokes(0, 11, 10, 11), []);
});

test("a line is broken where a value is missing", () => {
  deepEqual(strokes(0, 0, 1, 1, 2, Number.NaN, 3, 3), [[50, 220, 80, 200]]);
});

test("a rule spans the panel, in the middle of a pixel", () => {
  deepEqual(strokesOf(rule("x", 5), frameOf()).flat(2), [200.5, 20.5, 200.5, 220.5]);
  deepEqual(strokesOf(rule("y", 12), frameOf()), []);
});

test("a band is broken where an edge is missing", () => {
  const x = Float64Array.of(0, 1, 2, 3, 4);
  const [lower, upper] = [Float64Array.of(0, 0, Number.NaN, 1, 1), Float64Array.of(2, 2, 2, 2, 2)];
  const band: Band = { kind: "band", role: "envelope", style, group: null, x, lower, upper };
  const [path] = areasOf([band], frameOf(), { ink: "black" } as Palette);
  equal(path.getAttribute("d"), "M50,220L80,220L80,180L50,180ZM140,200L170,200L170,180L140,180Z");
});
