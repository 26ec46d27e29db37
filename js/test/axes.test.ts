import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import "./fake-document";
import { layOut } from "../src/chart/axes";
import type { Axis } from "../src/scene";
import { axis, drawing } from "./scenes";

const layout = (x: Axis, y: Axis, width: number, titles = {}) =>
  layOut(drawing([], x, y), { x: x.limits, y: y.limits }, [width, 300], titles, "serif");

test("long numbers never touch, and there are two wherever two fit", () => {
  for (let width = 280; width <= 1200; width += 20) {
    const { frame, x } = layout(axis({ limits: [1e9, 1e9 + 1] }), axis(), width);
    ok(x.ticks.length >= 2, `at ${width}`);
    x.ticks.slice(1).forEach(({ at, text }, i) => {
      ok(frame.x(at) - frame.x(x.ticks[i].at) > 6 * text.length, `at ${width}`);
    });
  }
});

test("the left margin grows by the width of the numbers", () => {
  const left = (high: number) => layout(axis(), axis({ limits: [0, high] }), 600).frame.left;
  equal(left(1_000_000) - left(10_000), 6 * ("1,000,000".length - "10,000".length));
});

test("a title that is turned off gives up its room", () => {
  const titled = axis({ title: "income" });
  deepEqual(
    layout(titled, axis(), 600, { xTitle: false }).frame.bottom,
    layout(axis(), axis(), 600).frame.bottom,
  );
  ok(layout(titled, axis(), 600).frame.bottom < layout(axis(), axis(), 600).frame.bottom - 11);
});

test("levels are slanted only when they do not fit side by side", () => {
  const levels = Array.from({ length: 8 }, (_, k) => `the level ${k}`);
  const factor = axis({ levels, limits: [-0.6, 7.6] });
  const [wide, narrow] = [1000, 400].map((width) => layout(factor, axis(), width).x);
  deepEqual([wide.angle, wide.ticks.map(({ text }) => text)], [0, levels]);
  ok(narrow.angle < 0 && narrow.ticks.length === 8);
});
