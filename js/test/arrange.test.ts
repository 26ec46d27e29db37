import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { range } from "d3-array";
import { GUTTER } from "../src/chart/axes";
import {
  arrange,
  arrangeCells,
  blocksOf,
  capacity,
  type Page,
  pagesOf,
  roomFor,
  withAside,
} from "../src/ui/arrange";

const room = (width: number, height: number, trim = 30) => ({ width, height, trim });
const shapes = (pages: Page[]) => pages.map(({ panels, columns }) => [panels.length, columns]);
const ROOMS = [300, 590, 688, 800, 1150].flatMap((width) =>
  [230, 380, 450, 700].flatMap((height) => [30, 70].map((trim) => room(width, height, trim))),
);

test("a page holds as many charts of 224 by 158 as fit with their headings, and never none", () => {
  const rooms = [room(672, 376), room(671, 376), room(672, 375), room(672, 376, 31), room(0, 0)];
  deepEqual(rooms.map(capacity), [6, 4, 3, 3, 1]);
});

test("charts are a little lower to keep a last panel on the page, and for nothing else", () => {
  const pages = (total: number, height: number) =>
    shapes(pagesOf(total, roomFor(total, room(622, height, 72)), null)).map(([panels]) => panels);
  deepEqual([pages(3, 423), pages(3, 400), pages(4, 423)], [[3], [2, 1], [2, 2]]);
});

test("four panels make a square, a row or a column, as the room does", () => {
  const rooms = [room(800, 600), room(1600, 300), room(400, 1200)];
  deepEqual(
    rooms.map((one) => arrange(4, pagesOf(4, one, null)[0].columns, one)),
    [2, 4, 1].map((columns) => ({ columns, width: 400, height: 300 })),
  );
});

test("a panel is not stretched out of shape", () => {
  deepEqual(arrange(1, 1, room(2000, 400)), { columns: 1, width: 880, height: 400 });
  deepEqual(arrange(1, 1, room(400, 2000)), { columns: 1, width: 400, height: 377 });
  equal(withAside(room(1000, 600)).sizes[1][1], 287);
});

test("pairs stay side by side on every page, if two fit", () => {
  deepEqual(shapes(pagesOf(10, room(1150, 450), 2)).flat(), [4, 2, 4, 2, 2, 2]);
  deepEqual(shapes(pagesOf(4, room(400, 450), 2)).flat(), [2, 1, 2, 1]);
});

test("each panel is on one page, where it fits and is big enough", () => {
  for (const one of ROOMS) {
    for (const total of range(1, 31)) {
      for (const fixed of [null, 1, 2]) {
        const pages = pagesOf(total, one, fixed);
        deepEqual(
          pages.flatMap(({ panels }) => panels),
          range(total),
        );
        for (const [count, columns] of shapes(pages)) {
          const { width, height } = arrange(count, columns, one);
          const what = JSON.stringify({ ...one, total, fixed });
          ok(columns * width <= one.width && Math.ceil(count / columns) * height <= one.height, what);
          ok(width >= 224 && height >= 158 + one.trim, what);
        }
      }
    }
  }
});

test("a matrix is paged in blocks, whose cells fit and are big enough", () => {
  deepEqual(shapes(blocksOf(5, room(688, 400))), [[25, 5]]);
  deepEqual(blocksOf(4, room(300, 200))[1].panels, [2, 3, 6, 7]);
  for (const one of ROOMS) {
    for (const order of range(1, 13)) {
      const pages = blocksOf(order, one);
      deepEqual(
        pages.flatMap(({ panels }) => panels).sort((a, b) => a - b),
        range(order ** 2),
      );
      for (const [count, columns] of shapes(pages)) {
        const { width, height } = arrangeCells(count, columns, one);
        ok(columns * width + GUTTER.left <= one.width && width >= 84);
        ok((count / columns) * height + GUTTER.bottom <= one.height && height >= 62);
      }
    }
  }
});
