import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { cloudsOf, countInView } from "../src/chart/cloud";
import { cellAt } from "../src/chart/density";
import { casesIn, findCase, insideOf, nearest } from "../src/chart/picking";
import type { Density, Mark, Region } from "../src/scene";
import { axis, drawing, frameOf, points, style } from "./scenes";

const clouds = (...marks: Mark[]) => cloudsOf(marks, frameOf(), 10);
const polygon = (x: number[], y: number[]): Region => ({ shape: "polygon", x, y });
const density: Density = {
  kind: "density",
  role: "cases",
  style,
  x: [0, 10],
  y: [0, 10],
  columns: 2,
  rows: 2,
  counts: Uint8Array.of(7, 0, 4, 0),
  groups: null,
};

test("a rectangle holds its edges, and gives each case once, in numerical order", () => {
  const marks = [
    points([1, 1, 10], [3, 3, 9], [3.01, 3, 1], [Number.NaN, 2, 2]),
    points([2, 2, 10], [2, 1, 100]),
  ];
  deepEqual([...casesIn({ shape: "rectangle", x: [3, 1], y: [1, 3] }, drawing(marks))], [9, 10, 100]);
});

test("a lasso leaves out its notch, and the part that it circles twice", () => {
  const notched = insideOf(polygon([0, 4, 4, 2, 0], [0, 0, 4, 1, 4]), drawing());
  deepEqual([notched(2, 0.5), notched(2, 3), notched(3.9, 3)], [true, false, true]);
  const star = insideOf(polygon([5, 8, 0, 10, 2], [10, 0, 6, 6, 0]), drawing());
  deepEqual([star(5, 8), star(5, 4.5)], [true, false]);
});

test("a lasso's edges are straight on the screen", () => {
  // At x = 10, the long edge is at y = 1 on a log axis, and at y = 0.18 on a plain one.
  const triangle = polygon([1, 100, 100], [0, 0, 2]);
  ok(insideOf(triangle, drawing([], axis({ log: true })))(10, 0.9));
  ok(!insideOf(triangle, drawing())(10, 0.9));
});

test("the nearest point within reach is picked", () => {
  const two = clouds(points([5, 5, 0], [5.2, 5, 1])); // at the pixels 200 and 206
  deepEqual(
    [202, 204, 215, 217].map((x) => nearest(two, [x, 120], 10)?.position),
    [0, 1, 1, undefined],
  );
});

test("a bubble is picked anywhere inside it", () => {
  const bubble = clouds({ ...points([5, 5, 0]), size: Float32Array.of(1) }); // 6% of 200 pixels in radius
  deepEqual(
    [211, 216].map((x) => nearest(bubble, [x, 120], 3)?.position),
    [0, undefined],
  );
});

test("points that stand for no case, or are out of view, cannot be picked", () => {
  const plain = { ...points([5, 5, 0]), cases: null };
  equal(nearest(clouds(plain), [200, 120], 10), null);
  equal(nearest(clouds({ ...plain, names: ["a group"] }), [200, 120], 10)?.position, 0);
  equal(nearest(clouds(points([10.1, 5, 0])), [350, 120], 10), null);
});

test("a case is found in whichever mark shows it", () => {
  const both = clouds(points([11, 1, 4], [12, 1, 5]), points([1, 1, 3], [2, 2, 4]));
  deepEqual(findCase(both, 4), { cloud: both[1], position: 1 });
  deepEqual([findCase(both, 5), findCase(both, 6)], [null, null]);
});

test("a density's rows count from the bottom, and its empty cells are not hit", () => {
  deepEqual(cellAt(density, frameOf(), [60, 200]), { left: 50, right: 200, top: 120, bottom: 220 });
  equal(cellAt(density, frameOf(), [300, 200]), null);
  equal(cellAt(density, frameOf(), [360, 200]), null);
  equal(cellAt(density, frameOf(), [60, 230]), null);
});

test("the points in view include those of a density", () => {
  equal(countInView([density, points([1, 1, 0], [11, 1, 1])], frameOf()), 12);
});
