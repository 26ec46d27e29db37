import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import "./fake-document";
import { cloudsOf } from "../src/chart/cloud";
import { LabelPlacer } from "../src/chart/labels";
import { Occupancy } from "../src/chart/occupancy";
import type { Palette } from "../src/chart/palette";
import { Font } from "../src/chart/svg";
import type { Mark } from "../src/scene";
import { frameOf, points, rule, texts } from "./scenes";

function place(marks: Mark[], frame = frameOf()): LabelPlacer {
  const clouds = cloudsOf(marks, frame, 10);
  const occupancy = new Occupancy(marks, clouds, frame);
  const palette = { ink: "black", muted: "grey", paper: "white" } as Palette;
  return new LabelPlacer(frame, new Font("serif", 10), palette, () => occupancy).write(marks, clouds);
}

/** Where the letters are. A baseline is 3.5 pixels below the middle of ten-pixel text. */
function boxes({ elements }: LabelPlacer) {
  return elements
    .filter(({ tagName }) => tagName === "text")
    .map((element) => {
      const text = element.textContent ?? "";
      const [x, y] = [Number(element.getAttribute("x")), Number(element.getAttribute("y")) - 3.5];
      return { text, y, left: x - 3 * text.length, right: x + 3 * text.length, top: y - 5, bottom: y + 5 };
    });
}

test("a label stands just to the right of a lone point", () => {
  const [label] = boxes(place([points([5, 5, 0]), texts("label", [5, 5, "minister"])]));
  equal(label.y, 120);
  ok(label.left > 203 && label.left < 210);
});

test("at the right edge it goes to the left", () => {
  const [label] = boxes(place([points([9.8, 5, 0]), texts("label", [9.8, 5, "minister"])]));
  ok(label.right < 344 && label.right > 334 && Math.abs(label.y - 120) < 12);
});

test("it keeps off other points", () => {
  const [label] = boxes(
    place([points([5, 5, 0], [5.5, 5, 1], [6, 5, 2]), texts("label", [5, 5, "minister"])]),
  );
  ok(label.right < 200);
});

test("it keeps off a line", () => {
  const [label] = boxes(place([points([5, 5, 0]), rule("y", 5), texts("label", [5, 5, "minister"])]));
  ok(label.bottom < 120 || label.top > 121);
});

test("in a crowd, labels stay inside and apart, some get leaders, and the last are left out", () => {
  const rows = Array.from({ length: 40 }, (_, k): [number, number, string] => [1.5, 9, `case ${k}`]);
  const placer = place([texts("label", ...rows)]);
  const found = boxes(placer);
  ok(found.length >= 4 && found.length < 40 && found[0].text === "case 0");
  ok(placer.elements.some(({ tagName }) => tagName === "line"));
  found.forEach((a, i) => {
    ok(a.left >= 50 && a.top >= 20, a.text);
    for (const b of found.slice(0, i)) {
      ok(a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top, a.text);
    }
  });
});

test("there is no label for a point out of view, or in a small cell", () => {
  deepEqual(boxes(place([texts("label", [10.1, 5, "a"], [Number.NaN, 5, "b"])])), []);
  deepEqual(boxes(place([texts("label", [1, 5, "a"])], { ...frameOf(), right: 149 })), []);
});

test("a long label takes under half of the panel", () => {
  const [label] = boxes(place([texts("label", [1, 5, "x".repeat(200)])]));
  ok(label.text.endsWith("…") && label.right - label.left < 150);
});

test("a note stays at its place, unless that is over the edge", () => {
  const [middle, corner] = boxes(place([texts("note", [5, 5, "ab"], [10, 10, "cd"])]));
  deepEqual([middle.left, middle.y], [194, 120]);
  ok(corner.right <= 350 && corner.right > 344 && corner.top >= 20 && corner.top < 26);
});

test("a rule is named above its right end", () => {
  const [name] = boxes(place([rule("y", 5, "4/n")]));
  ok(name.right > 340 && name.bottom <= 120 && name.bottom > 114);
});

test("a fork keeps clear of the first text, and leaves no trace on the next fork", () => {
  const first = place([texts("note", [5, 5, "first"])]);
  const again = () => boxes(first.fork().write([texts("note", [5, 5, "second"])], []));
  const second = again();
  ok(Math.abs(second[0].y - 120) >= 10);
  deepEqual(again(), second);
});
