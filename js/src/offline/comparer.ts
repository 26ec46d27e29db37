/** The comparison under a selection: the recorded fit beside what `downdate.ts` makes of it. */

import { COLUMNS, type Comparison, type Measure } from "../comparison";
import { formatCount } from "../ui/format";
import { type Aliases, type Inference, LeastSquares, oneStep } from "./downdate";
import type { Refitting } from "./recording";

/** What can be said of the fit without the selection. */
interface After {
  head: string;
  /** By coefficient. */
  rows: Partial<Inference>[];
  measures: Record<string, number>;
  /** Coefficients that have taken over the work of a lost one. */
  redefined: number[];
  messages: string[];
}

const MOST_NAMED = 8;
const counted = (count: number, noun: string) => `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

export class Comparer {
  private solver: LeastSquares | null = null;

  constructor(private readonly fit: Refitting) {}

  /** `plain` is the comparison with no selection, whose last side is the current fit. */
  compare(plain: Comparison, selected: ReadonlySet<number>): Comparison {
    const deleted = Uint8Array.from(this.fit.cases, (one) => +selected.has(one));
    const count = deleted.reduce((sum, out) => sum + out, 0);
    if (!count) return plain;
    const [block] = plain.blocks;
    const last = block.sides.length - 1;
    const now = { ...block.sides[last], head: last ? "now" : "all" };
    const measures = block.measures.map((one) => ({ ...one, values: [one.values[last]] }));
    const title = `Without the ${counted(count, "selected case")}`;
    const after = this.without(deleted, deleted.length - count, plain.level);
    if (typeof after === "string")
      return { ...plain, title, messages: [after], blocks: [{ ...block, sides: [now], measures }] };

    const placeOf = new Map(this.fit.names.map((name, place) => [name, place]));
    const places = block.rows.map(({ name }) => placeOf.get(name) ?? -1);
    const values = new Float64Array(COLUMNS * places.length);
    for (const [row, place] of places.entries()) {
      const { estimate, error, p, lower, upper } = after.rows[place] ?? {};
      values.set([estimate, error, p, lower, upper].map(Number), COLUMNS * row);
    }
    const rows = block.rows.map((row, place) => ({ ...row, same: !after.redefined.includes(places[place]) }));
    const paired = (one: Measure) =>
      one.name in after.measures ? { ...one, values: [...one.values, after.measures[one.name]] } : [];
    const sides = [now, { head: after.head, values, absent: [] }];
    return {
      ...plain,
      title,
      blocks: [{ ...block, rows, sides, measures: measures.flatMap(paired) }],
      messages: [...after.messages, this.fit.note].filter(Boolean),
      caution: this.fit.caution,
    };
  }

  /** Or else why there is no such fit. */
  private without(deleted: Uint8Array, left: number, level: number): After | string {
    const { fit } = this;
    if (!left) return "That leaves no cases to fit the model to. Leave out fewer.";
    const tooFew = `That leaves ${counted(left, "case")}, and so no residual degrees of freedom. Leave out fewer.`;
    this.solver ??= new LeastSquares(fit.design);
    if (fit.method === "exact") {
      const refit = this.solver.refit(deleted, fit.errors, level, fit.centred);
      if (refit.df < 1) return tooFew;
      const rows = fit.names.map((_, place) => refit.coefficients[fit.places.indexOf(place)]);
      const { aliases, df, sigma, rSquared, adjustedRSquared } = refit;
      const lone =
        fit.errors && rows.some((row) => row && !Number.isNaN(row.estimate) && Number.isNaN(row.error));
      return {
        head: "without",
        rows,
        measures: {
          cases: left,
          df_residual: df,
          sigma,
          r_squared: rSquared,
          adjusted_r_squared: adjustedRSquared,
        },
        redefined: [...aliases.values()].flat().map((column) => fit.places[column]),
        messages: [
          aliases.size ? `In the cases that are left, ${this.named(aliases)} cannot be estimated.` : "",
          lone ? "Cluster standard errors need at least two clusters, and there is only one." : "",
          sigma
            ? ""
            : "The fit is perfect: every residual is zero, so there are no errors to diagnose or test.",
        ],
      };
    }
    if (!fit.units.length) return fit.note;
    if (left <= fit.places.length) return tooFew;
    const lost = this.solver.lost(deleted);
    const estimates = oneStep([...fit.estimates], fit.units, deleted);
    if (lost.size)
      return `In the cases that are left, ${this.named(lost)} cannot be estimated. What becomes of the others needs a refit in Python.`;
    if (estimates.some((one, place) => !Number.isFinite(one) && Number.isFinite(fit.estimates[place])))
      return "There is no one-step estimate without these cases, as one of them alone determines a part of the model. That needs a refit in Python.";
    const rows = estimates.map((estimate) => ({ estimate }));
    return { head: "one-step", rows, measures: { cases: left }, redefined: [], messages: [] };
  }

  private named(aliases: Aliases): string {
    const names = [...aliases.keys()].map((column) => this.fit.names[this.fit.places[column]]);
    const more = names.length > MOST_NAMED ? [`${names.length - MOST_NAMED} more`] : [];
    return new Intl.ListFormat("en-GB").format([...names.slice(0, MOST_NAMED), ...more]);
  }
}
