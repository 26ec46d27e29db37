import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import "./fake-document";
import { crisp, oneLine, roundPixels } from "../src/chart/svg";
import { valueAt } from "../src/lab/point-editor";
import { formatCount } from "../src/ui/format";
import { axis } from "./scenes";

test("counts have commas", () => {
  deepEqual([0, 999, 1000, 1234567].map(formatCount), ["0", "999", "1,000", "1,234,567"]);
});

test("pixels keep two decimals, and thin lines lie in the middle of one", () => {
  deepEqual([1.234, 1.236, 7].map(roundPixels), [1.23, 1.24, 7]);
  deepEqual([3, 3.9, -0.2].map(crisp), [3.5, 3.5, -0.5]);
});

test("text loses what XML forbids, and keeps whole emoji", () => {
  equal(oneLine("a\n\t b\u0000c\ud83d d😀"), "a b c d😀");
});

test("a dragged point gets four digits of its axis, and stays inside it", () => {
  equal(valueAt(axis({ limits: [0, 2] }), 1 / 3), 0.667);
  equal(valueAt(axis({ limits: [1000, 3000] }), 1 / 3), 1667);
  deepEqual(
    [-1, 2].map((share) => valueAt(axis(), share)),
    [0.05, 9.95],
  );
});
