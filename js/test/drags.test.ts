import { deepEqual, ok } from "node:assert/strict";
import { test } from "node:test";
import { lassoFrom, movedFrom, rectangleFrom } from "../src/chart/drags";
import { frameOf, rounded } from "./scenes";

test("a rectangle may be dragged in any direction, and stops at the axes", () => {
  const trace = rectangleFrom(frameOf(), [200, 120]);
  deepEqual(rounded(trace([80, 180])), { shape: "rectangle", x: [1, 5], y: [2, 5] });
  deepEqual(rounded(trace([999, -999])), { shape: "rectangle", x: [5, 10], y: [5, 10] });
});

test("a rectangle that is moved keeps its size at the edge", () => {
  const trace = movedFrom(frameOf(), [100, 150], { x: [1, 4], y: [2, 5] });
  deepEqual(rounded(trace([130, 130])), { shape: "rectangle", x: [2, 5], y: [3, 6] });
  deepEqual(rounded(trace([999, 999])), { shape: "rectangle", x: [7, 10], y: [0, 3] });
});

test("a lasso ends at the pointer, but makes no corner of a tremble", () => {
  const trace = lassoFrom(frameOf(), [50, 220]);
  trace([110, 220]);
  deepEqual(rounded(trace([110, 218])), { shape: "polygon", x: [0, 0, 2, 2], y: [0, 0, 0, 0.1] });
  deepEqual(rounded(trace([110, 120])), { shape: "polygon", x: [0, 0, 2, 2], y: [0, 0, 0, 5] });
});

test("an endless lasso stays short enough to send, and keeps its start", () => {
  const trace = lassoFrom(frameOf(), [50, 220]);
  for (let step = 0; step < 6000; step++) {
    const { x } = trace([200 + 90 * Math.cos(step), 120 + 90 * Math.sin(step)]);
    ok(x.length <= 601 && x[0] === 0);
  }
});
