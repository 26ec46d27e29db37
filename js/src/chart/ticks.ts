/**
 * Where an axis has ticks and what they say. No two say the same, however narrow the range.
 * regwidget/scene/ticks.py has the same rules. Both are held to the cases of tests/scene/ticks.json.
 */

import { range, tickStep, ticks } from "d3-array";
import { scaleUtc } from "d3-scale";
import type { Axis } from "../scene";
import type { Pair } from "./frame";

export interface Tick {
  at: number;
  text: string;
}

const DAY = 86_400_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** About `count` ticks. A factor has one for each level, or for every few if `count` is less. */
export function ticksOf(axis: Axis, [low, high]: Pair, count: number): Tick[] {
  const { levels } = axis;
  if (levels) {
    const [first, last] = [Math.max(0, Math.ceil(low)), Math.min(levels.length - 1, Math.floor(high))];
    const step = Math.max(1, Math.ceil((last - first + 1) / count));
    return range(first, last + 1, step).map((at) => ({ at, text: levels[at] }));
  }
  if (axis.dates && Math.max(-low, high) < 1e7) return dateTicks(low, high, count);
  if (axis.log && high / low > 8) return logTicks(low, high, count);
  const step = Math.max(tickStep(low, high, count), axis.whole ? 1 : 0);
  const values = ticks(low, high, count).filter((at) => !axis.whole || Number.isInteger(at));
  const largest = Math.max(...values.map(Math.abs));
  return values.map((at) => ({ at, text: numberText(at, step, largest) }));
}

const powerOf = (value: number): number => Math.floor(Math.log10(value) + 1e-9);

/** With the digits that `step` needs, and in the same notation as the `largest` of its row. */
function numberText(value: number, step: number, largest: number): string {
  if (value === 0) return "0";
  const [sign, size, last] = [value < 0 ? "−" : "", Math.abs(value), powerOf(step)];
  const power = powerOf(largest);
  if (power < -4 || power > 14 || (power > 6 && last > 4) || last < -20) {
    const mantissa = (size / 10 ** power).toFixed(Math.min(Math.max(power - last, 0), 20));
    return `${sign}${mantissa}×${tenTo(power)}`;
  }
  const decimals = Math.max(-last, 0);
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  // Four digits go without a comma, as years must.
  return sign + (largest < 1e4 ? size.toFixed(decimals) : size.toLocaleString("en-US", digits));
}

function tenTo(power: number): string {
  return `10${[...String(power)].map((sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(sign)])).join("")}`;
}

function logTicks(low: number, high: number, count: number): Tick[] {
  const decades = Math.log10(high) - Math.log10(low);
  const mantissas = decades * 3 <= count + 2 ? [1, 2, 5] : decades * 2 <= count + 1 ? [1, 3] : [1];
  const stride = Math.max(1, Math.round(decades / count));
  const plain = low >= 1e-5 && high < 1e7;
  const found: Tick[] = [];
  for (const power of range(Math.floor(powerOf(low) / stride) * stride, powerOf(high) + 1, stride)) {
    for (const mantissa of mantissas) {
      const at = Number(`${mantissa}e${power}`);
      const scientific = (mantissa > 1 ? `${mantissa}×` : "") + tenTo(power);
      const text = plain ? numberText(at, at, Math.max(high, 1)) : scientific;
      if (at >= low && at <= high) found.push({ at, text });
    }
  }
  return found;
}

function dateTicks(low: number, high: number, count: number): Tick[] {
  const dates = scaleUtc([low * DAY, high * DAY], [0, 1]).ticks(count);
  const all = (unit: number) => dates.every((date) => date.getTime() % unit === 0);
  const monthly = all(DAY) && dates.every((date) => date.getUTCDate() === 1);
  const yearly = monthly && dates.every((date) => date.getUTCMonth() === 0);
  const clock = all(60_000) ? 5 : all(1000) ? 8 : 12;
  return dates.map((date, index) => {
    const [year, month] = [date.getUTCFullYear(), MONTHS[date.getUTCMonth()]];
    const day = `${date.getUTCDate()} ${month}`;
    const time = date.toISOString().slice(-13, clock - 13);
    const before: Date | undefined = dates[index - 1];
    let text = before?.getUTCDate() === date.getUTCDate() ? time : `${day} ${time}`;
    if (all(DAY)) text = before?.getUTCFullYear() === year ? day : `${day} ${year}`;
    if (monthly) text = yearly ? String(year) : `${month} ${year}`;
    return { at: date.getTime() / DAY, text };
  });
}
