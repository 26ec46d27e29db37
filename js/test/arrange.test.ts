import { deepEqual, ok } from "node:assert/strict";
import { test } from "node:test";
import { arrange, capacity } from "../src/ui/arrange";

test("a page holds as many panels of 200 by 185 as fit, and never none", () => {
  deepEqual([capacity(600, 370), capacity(599, 370), capacity(600, 369), capacity(0, 0)], [6, 4, 3, 1]);
});

test("four panels make a square, a row or a column, as the room does", () => {
  deepEqual(arrange(4, 800, 600, null), { columns: 2, width: 400, height: 300 });
  deepEqual(arrange(4, 1600, 300, null), { columns: 4, width: 400, height: 300 });
  deepEqual(arrange(4, 400, 1200, null), { columns: 1, width: 400, height: 300 });
});

test("a panel is not stretched out of shape", () => {
  deepEqual(arrange(1, 2000, 400, null), { columns: 1, width: 760, height: 400 });
  deepEqual(arrange(1, 400, 2000, null), { columns: 1, width: 400, height: 500 });
});

test("a matrix keeps its columns", () => {
  deepEqual(arrange(9, 1500, 300, 3), { columns: 3, width: 190, height: 100 });
});

test("the panels always fit", () => {
  for (let count = 0; count <= 20; count++) {
    for (const room of [1, 150, 601, 1600]) {
      const { columns, width, height } = arrange(count, room, 457, null);
      ok(columns * width <= room && Math.ceil(count / columns) * height <= 457, `${count} in ${room}`);
    }
  }
});
