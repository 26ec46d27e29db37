import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { boxOf, contains, windowOf } from "../src/chart/frame";
import { resolvable, zoomAbout } from "../src/chart/zoom";
import { axis, drawing, frameOf, rounded } from "./scenes";

const whole = drawing();
const zoomedTo = (low: number, high: number) =>
  frameOf(drawing([], axis({ limits: [low, high] }), axis({ limits: [low, high] })));

test("a window and a box of pixels turn into each other, with y upwards", () => {
  const box = { left: 80, right: 170, top: 120, bottom: 180 };
  deepEqual(rounded(boxOf(frameOf(), { x: [1, 4], y: [2, 5] })), box);
  deepEqual(rounded(windowOf(frameOf(), box)), { x: [1, 4], y: [2, 5] });
});

test("a box holds its edges, and nothing that is missing", () => {
  deepEqual(
    [50, 350, 49.9, Number.NaN].map((x) => contains(frameOf(), x, 20)),
    [true, true, false, false],
  );
  ok(contains(frameOf(), 49.9, 20, 0.5));
});

test("the value under the pointer stays there", () => {
  // The pointer is at (2, 5).
  deepEqual(rounded(zoomAbout(frameOf(), whole, [110, 120], 0.5)), { x: [1, 6], y: [2.5, 7.5] });
});

test("a log axis zooms by decades", () => {
  const logged = drawing([], axis({ log: true, limits: [1, 10_000] }));
  deepEqual(rounded(zoomAbout(frameOf(logged), logged, [200, 120], 0.5)?.x), [10, 1000]);
});

test("zooming out stops at the drawing's limits, and ends the zoom when it meets all four", () => {
  deepEqual(rounded(zoomAbout(zoomedTo(0, 4), whole, [200, 120], 2)), { x: [0, 6], y: [0, 6] });
  equal(zoomAbout(zoomedTo(2, 8), whole, [200, 120], 2), null);
});

test("a window is too small when doubles cannot tell its pixels apart", () => {
  ok(resolvable({ x: [1e9, 1e9 + 0.001], y: [0, 1e-200] }));
  ok(!resolvable({ x: [1e9, 1e9 + 1e-5], y: [0, 1] }));
  ok(!resolvable({ x: [0, 1], y: [0, 0] }));
  ok(!resolvable({ x: [0, Number.NaN], y: [0, 1] }));
});
