import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import figures from "../../tests/scene/figures.json";
import { wrap } from "../src/chart/picture";
import type { Row } from "../src/comparison";
import { coefficientsOf, describeChange, sizeOfChange, textsOf } from "../src/ui/coefficients";
import { formatNumber, formatP } from "../src/ui/figures";

const UNKNOWN = Number.NaN;
const normal = (estimate: number, error: number, p = 0.5, critical = 2) => [
  estimate,
  error,
  p,
  estimate - critical * error,
  estimate + critical * error,
];

/** Null stands for a fit that lacks the coefficient. */
function coefficient(fits: (number[] | null)[], row: Partial<Row> = {}, level = 0.95) {
  const rows = [{ name: "x", ratio: false, remark: "", same: true, focus: false, choosable: true, ...row }];
  const sides = fits.map((fit) => ({
    head: "",
    values: Float64Array.from(fit ?? normal(UNKNOWN, UNKNOWN, UNKNOWN)),
    absent: fit ? [] : [0],
  }));
  return coefficientsOf({ caption: "", rows, sides, measures: [] }, level)[0];
}

test("shared with Python: numbers as text", () => {
  for (const [value, digits, text] of figures) equal(formatNumber(Number(value), Number(digits)), text);
  deepEqual(
    [UNKNOWN, Infinity, -Infinity, -0].map((value) => formatNumber(value)),
    ["–", "∞", "−∞", "0"],
  );
  deepEqual([0, 0.00009, 0.0001, 0.0526, 1].map(formatP), ["<0.0001", "<0.0001", "0.00010", "0.053", "1.0"]);
});

test("a change is that of the estimate, or else of the error, or else of the interval", () => {
  const change = (after: number[]) => describeChange(coefficient([normal(1, 0.5), after]));
  equal(change(normal(2.1, 0.9)), "+2.2 SE");
  equal(change(normal(0.9, 0.5)), "−0.2 SE");
  equal(change(normal(0.99, 0.51)), "0.0 SE");
  equal(change(normal(0.99, 1)), "SE ×2.00");
  equal(change(normal(1, 0.51)), "SE ×1.02");
  equal(change(normal(1, 0.5, 0.5, 3)), "interval ×1.50");
  equal(change(normal(1, 0.5)), "no change");
  equal(change(normal(1, UNKNOWN, UNKNOWN)), "same estimate");
  equal(change(normal(2, UNKNOWN, UNKNOWN)), "+2.0 SE");
});

test("no change is given without an error, an estimate or one meaning", () => {
  for (const row of [
    coefficient([normal(1, UNKNOWN), normal(2, UNKNOWN)]),
    coefficient([normal(1, 0), normal(2, 0)]),
    coefficient([normal(1, 1), normal(UNKNOWN, UNKNOWN)]),
    coefficient([null, normal(2, 1)]),
    coefficient([normal(1, 1), normal(2, 1)], { same: false }),
  ])
    equal(describeChange(row), "");
});

test("what is overturned is flagged, at the model's level", () => {
  const fits = [normal(1, 0.4, 0.02), normal(-0.1, 0.4, 0.08)];
  deepEqual(coefficient(fits).flags, ["sign changes", "no longer significant"]);
  deepEqual(coefficient([fits[1], fits[0]]).flags, ["sign changes", "now significant"]);
  deepEqual(coefficient(fits, {}, 0.9).flags, ["sign changes"]);
  deepEqual(coefficient(fits, { same: false }).flags, ["not the same meaning"]);
  deepEqual(coefficient([fits[0], normal(1, UNKNOWN, UNKNOWN)]).flags, []);
  deepEqual(coefficient([normal(1e-17, 0, UNKNOWN), normal(-1e-17, 0, UNKNOWN)]).flags, []);
});

test("the most changed are the lost, the overturned, and then the furthest moved", () => {
  const afters = [
    normal(UNKNOWN, 1),
    normal(-0.1, 1),
    normal(4, 1),
    normal(1, 4),
    normal(1.5, 1),
    normal(1, 1),
  ];
  const sizes = afters.map((after) => sizeOfChange(coefficient([normal(1, 1), after])));
  deepEqual(
    [...new Set(sizes)].sort((one, other) => other - one),
    sizes,
  );
  equal(sizeOfChange(coefficient([normal(2, UNKNOWN), normal(3, UNKNOWN)])), 0.5);
});

test("texts tell close estimates apart, and say why there is none", () => {
  const estimates = (...fits: (number[] | null)[]) =>
    textsOf(coefficient(fits)).map(({ estimate }) => estimate);
  deepEqual(estimates(normal(0.5987, 1), normal(0.5991, 1)), ["0.5987", "0.5991"]);
  deepEqual(estimates(normal(0.5987, 1), normal(0.5987, 2)), ["0.599", "0.599"]);
  deepEqual(estimates(null, normal(UNKNOWN, 1)), ["not in the model", "not estimable"]);
  equal(textsOf(coefficient([[3, 1, 0.01, 1, Infinity]]))[0].upper, "∞");
});

test("a ratio and its limits are exponentials, with more digits near 1", () => {
  const texts = (estimate: number, error: number) =>
    Object.values(textsOf(coefficient([normal(estimate, error)], { ratio: true }))[0]);
  deepEqual(texts(Math.LN2, Math.LN2 / 2), ["2.00", "0.347", "0.50", "1.00", "4.00"]);
  deepEqual(texts(2e-4, 5e-5), ["1.00020", "5.00e−5", "0.50", "1.00010", "1.00030"]);
});

test("a caption breaks at spaces, keeps a p value whole, and breaks only a word that is too long", () => {
  const lines = (text: string) => wrap(text, (line) => line.length <= 10);
  deepEqual(lines("one two three, p = 0.03"), ["one two", "three,", "p = 0.03"]);
  deepEqual(lines("a household_income"), ["a househol", "d_income"]);
  deepEqual(lines(""), []);
});

test("the change to a one-step estimate is marked as rough too", () => {
  const change = (after: number) =>
    describeChange({ ...coefficient([normal(1, 0.5), normal(after, UNKNOWN, UNKNOWN)]), rough: true });
  deepEqual([2, 1, UNKNOWN].map(change), ["≈+2.0 SE", "≈0.0 SE", ""]);
});
