import { deepEqual, ok } from "node:assert/strict";
import { test } from "node:test";
import cases from "../../tests/scene/ticks.json";
import { ticksOf } from "../src/chart/ticks";
import { axis } from "./scenes";

const textsOf = (...given: Parameters<typeof ticksOf>) => ticksOf(...given).map(({ text }) => text);

for (const one of cases) {
  test(`shared with Python: ${one.name}`, () => {
    const found = ticksOf(axis(one.axis), [one.range[0], one.range[1]], one.count);
    deepEqual(
      found.map(({ at }) => at),
      one.at,
    );
    deepEqual(
      found.map(({ text }) => text),
      one.browser ?? one.text,
    );
  });
}

test("all ticks of an axis have the same power of ten", () => {
  deepEqual(textsOf(axis(), [-1.1e-8, -4e-9], 2), ["−1.0×10⁻⁸", "−0.5×10⁻⁸"]);
});

test("a zoom into a date shows seconds, and then milliseconds", () => {
  const second = 1 / 86_400;
  const dates = axis({ dates: true });
  deepEqual(textsOf(dates, [20 * second, 70 * second], 2), ["1 Jan 00:00:30", "00:01:00"]);
  deepEqual(textsOf(dates, [0.3 * second, 1.2 * second], 2), ["1 Jan 00:00:00.500", "00:00:01.000"]);
});

test("no two ticks say the same, at any size and any zoom", () => {
  for (let power = -290; power <= 290; power += Math.abs(power) > 30 ? 10 : 1) {
    for (let depth = 0; depth <= 12; depth++) {
      for (const log of [false, true]) {
        const low = 1.234 * 10 ** power;
        const found = textsOf(axis({ log }), [low, low * (1 + 10 ** -depth)], 5);
        ok(found.length >= 2 && new Set(found).size === found.length, `1e${power}, ${depth}: ${found}`);
      }
    }
  }
});
