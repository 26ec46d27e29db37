/** A block of the comparison as coefficients: each one's numbers in either fit, their texts, and what changed. */

import { type Block, COLUMNS, type Row } from "../comparison";
import { formatNumber, formatP, ratioDigits } from "./figures";

export interface Inference {
  estimate: number;
  error: number;
  p: number;
  lower: number;
  upper: number;
}

export interface Coefficient extends Row {
  /** Null where a fit does not have it. */
  sides: (Inference | null)[];
  /** The change of the estimate, in standard errors of the first. NaN if there is none to give. */
  shift: number;
  /** The second standard error over the first, and the same of the intervals' widths. */
  errors: number;
  widths: number;
  flags: string[];
  /** The second side is a one-step estimate, or is not known yet. */
  rough?: boolean;
}

export function coefficientsOf({ rows, sides }: Block, level: number, rough = false): Coefficient[] {
  const absent = sides.map((side) => new Set(side.absent));
  return rows.map((row, place) => {
    const own = sides.map(({ values }, side) => {
      const [estimate, error, p, lower, upper] = values.subarray(COLUMNS * place, COLUMNS * (place + 1));
      return absent[side].has(place) ? null : { estimate, error, p, lower, upper };
    });
    const change = changeOf(own, row.same, level);
    // No conclusion is overturned by an approximation.
    return { ...row, sides: own, ...change, ...(rough && { rough, flags: [] }) };
  });
}

export const isKnown = (side: Inference | null | undefined): side is Inference =>
  Number.isFinite(side?.estimate);

/** The flags are those of the report, `change_of` in `regwidget/measures/tables.py`. */
function changeOf([old, now]: (Inference | null)[], same: boolean, level: number) {
  const none = { shift: Number.NaN, errors: Number.NaN, widths: Number.NaN };
  if (!isKnown(old) || !isKnown(now)) return { ...none, flags: [] };
  if (!same) return { ...none, flags: ["not the same meaning"] };
  const flags = old.estimate * now.estimate < 0 && old.error !== 0 ? ["sign changes"] : [];
  const [was, is] = [old.p < 1 - level, now.p < 1 - level];
  if (Number.isFinite(old.p + now.p) && was !== is)
    flags.push(is ? "now significant" : "no longer significant");
  if (!(old.error > 0)) return { ...none, flags };
  return {
    shift: (now.estimate - old.estimate) / old.error,
    errors: now.error / old.error,
    widths: (now.upper - now.lower) / (old.upper - old.lower),
    flags,
  };
}

/** Below this a shift is rounding, or the tolerance of an iterative fit. */
const UNMOVED = 1e-4;

/** What changed, in a few characters: the estimate if it visibly moved, else the error, else the interval. */
export function describeChange({ shift, errors, widths, rough }: Coefficient): string {
  if (Number.isNaN(shift)) return "";
  const size = Math.abs(shift).toFixed(1);
  if (size !== "0.0") return `${rough ? "≈" : ""}${shift < 0 ? "−" : "+"}${size} SE`;
  if (rough) return "≈0.0 SE";
  const moved = Math.abs(shift) > UNMOVED;
  const differs = (ratio: number) => Math.abs(ratio - 1) >= (moved ? 0.05 : 0.005);
  if (differs(errors)) return `SE ×${formatNumber(errors)}`;
  if (differs(widths)) return `interval ×${formatNumber(widths)}`;
  return moved ? "0.0 SE" : Number.isNaN(errors) ? "same estimate" : "no change";
}

/** To sort by. An error that doubles or halves counts as a shift of one, and what is overturned comes first. */
export function sizeOfChange({ shift, errors, flags, sides: [old, now] }: Coefficient): number {
  if (isKnown(old) !== isKnown(now)) return Number.MAX_VALUE;
  const size = Math.max(Math.abs(shift) || 0, Math.abs(Math.log2(errors)) || 0);
  // Without errors, the change as a share of the estimate is all there is.
  const share = isKnown(old) && isKnown(now) && !(old.error > 0) && Math.abs(now.estimate / old.estimate - 1);
  return (flags.length ? 1e6 : 0) + Math.min(share || size, 1e5);
}

export type Texts = Record<keyof Inference, string>;

/** Estimates that differ get a fourth digit if three would not show it. A ratio's error is that of its log. */
export function textsOf({ sides, ratio, rough }: Coefficient): Texts[] {
  const [old, now] = sides;
  const alike =
    isKnown(old) &&
    isKnown(now) &&
    Math.abs(now.estimate - old.estimate) > 1e-9 * Math.abs(old.estimate) &&
    formatNumber(old.estimate) === formatNumber(now.estimate);
  return sides.map((side, place) => {
    if (!isKnown(side))
      return {
        estimate: rough && place ? "…" : side ? "not estimable" : "not in the model",
        error: "",
        p: "",
        lower: "",
        upper: "",
      };
    const more = ratio ? ratioDigits(side.estimate, side.error) : 0;
    const text = (value: number, digits = 3) =>
      Number.isNaN(value) ? "" : formatNumber(ratio ? Math.exp(value) : value, digits + more);
    return {
      estimate: (rough && place ? "≈" : "") + text(side.estimate, alike ? 4 : 3),
      error: Number.isNaN(side.error) ? "" : formatNumber(side.error),
      p: Number.isNaN(side.p) ? "" : formatP(side.p),
      lower: text(side.lower),
      upper: text(side.upper),
    };
  });
}
