/** Numbers as text, by the rules of `regwidget/scene/formatting.py`. Both are tested on tests/scene/figures.json. */

/** `value` to that many significant digits, with a true minus sign. Whole digits are never dropped. */
export function formatNumber(value: number, digits = 3): string {
  if (Number.isNaN(value)) return "–";
  if (value === 0) return "0";
  const sign = value < 0 ? "−" : "";
  if (!Number.isFinite(value)) return `${sign}∞`;
  const size = Math.abs(value);
  const [mantissa, exponent] = size.toExponential(digits - 1).split("e");
  const power = Number(exponent);
  if (power <= -5 || power >= 7) return `${sign}${mantissa}e${power}`.replace("-", "−");
  const [whole, ...decimals] = size.toFixed(Math.max(digits - 1 - power, 0)).split(".");
  return sign + [whole.replace(/\B(?=(\d{3})+$)/g, ","), ...decimals].join(".");
}

export const formatP = (p: number): string => (p < 1e-4 ? "<0.0001" : formatNumber(p, 2));

/** The further digits of a ratio that is so near 1 that it and its limits would all read the same. */
export function ratioDigits(estimate: number, error: number): number {
  const size = Math.max(Math.abs(estimate), error || 0, 1e-5);
  return Math.max(-1 - Math.floor(Math.log10(Math.min(size, 1))), 0);
}
