/**
 * The fit without some cases, for a page that has no kernel. These are the script's only statistics, and
 * tests/offline/test_refit.py holds them to Python's.
 */

/** The columns of a fit, each less a number near its middle. `regwidget/session/offline/refit.py` writes this. */
export interface Design {
  /** The estimable ones, the constant first. */
  columns: Float64Array[];
  centres: number[];
  /** The value in the constant column, if there is one. */
  constant: number | null;
  response: Float64Array;
  responseCentre: number;
  weights: Float64Array | null;
}

export type Errors = { t: boolean } & (
  | { kind: "classical" | "HC0" | "HC1" | "HC2" | "HC3" }
  | { kind: "cluster"; codes: Int32Array; corrected: boolean; clusterDf: boolean }
);

export interface Inference {
  estimate: number;
  error: number;
  p: number;
  lower: number;
  upper: number;
}

/** For each column that depends on earlier ones, those others. */
export type Aliases = Map<number, number[]>;

export interface Refit {
  /** One for each column; NaN where there is no such number. */
  coefficients: Inference[];
  aliases: Aliases;
  df: number;
  sigma: number;
  rSquared: number;
  adjustedRSquared: number;
}

type Matrix = Float64Array[];

/** R of √w [X y] = QR, for the columns in `kept` and then the response. */
interface Triangle {
  upper: Matrix;
  kept: number[];
  aliases: Aliases;
}

// The first three are those of regwidget/numerics, so that both sides lose the same columns.
const DIAGONAL = 1e-11;
const SINGULAR = 1e-13;
const ROUNDING = 1e-14;
const LEAST_PIVOT = 1e-3;
const MOST_GROWTH = 1e4;

const zeros = (rows: number, columns = rows): Matrix =>
  Array.from({ length: rows }, () => new Float64Array(columns));
const norm = (values: Float64Array) => Math.sqrt(dot(values, values));

function dot(one: Float64Array, other: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < one.length; k++) sum += one[k] * other[k];
  return sum;
}

/** Takes `row` into the triangle by Givens rotations, and spoils it. */
function rotateIn(upper: Matrix, row: Float64Array): void {
  for (let j = 0; j < row.length; j++) {
    if (row[j] === 0) continue;
    const top = upper[j];
    const length = Math.hypot(top[j], row[j]);
    const [cosine, sine] = [top[j] / length, row[j] / length];
    for (let k = j; k < row.length; k++) {
      const above = top[k];
      top[k] = cosine * above + sine * row[k];
      row[k] = cosine * row[k] - sine * above;
    }
  }
}

/** x with Rx = b, for as many rows as `b` has. */
function solve(upper: Matrix, b: Float64Array): Float64Array {
  const x = b.slice();
  for (let j = x.length - 1; j >= 0; j--) {
    for (let k = j + 1; k < x.length; k++) x[j] -= upper[j][k] * x[k];
    x[j] /= upper[j][j];
  }
  return x;
}

/** bR⁻¹, in place. Of a row of the data, that is its row of Q. */
function toBasis(upper: Matrix, b: Float64Array): Float64Array {
  for (let j = 0; j < b.length; j++) {
    const row = upper[j];
    const value = b[j] / row[j];
    b[j] = value;
    if (value !== 0) for (let k = j + 1; k < b.length; k++) b[k] -= value * row[k];
  }
  return b;
}

const unit = (size: number, at: number) => Float64Array.from({ length: size }, (_, k) => +(k === at));
const columnOf = (upper: Matrix, j: number, rows: number) =>
  Float64Array.from(upper.slice(0, rows), (row) => row[j]);

/** Least squares on the rows that a mask leaves. */
export class LeastSquares {
  private readonly size: number;
  private readonly whole: Triangle;
  private readonly conditioned: boolean;

  constructor(private readonly design: Design) {
    this.size = design.response.length;
    this.whole = this.factorize(new Uint8Array(this.size), [...design.columns.keys()]);
    const { upper } = this.whole;
    this.conditioned = upper.every((row, j) => MOST_GROWTH * row[j] > norm(columnOf(upper, j, j + 1)));
  }

  /** The columns that depend on others only once the `deleted` rows are gone. */
  lost(deleted: Uint8Array): Aliases {
    return this.without(deleted).aliases;
  }

  /** With no `errors`, only the estimates. */
  refit(deleted: Uint8Array, errors: Errors | null, level: number, centred: boolean): Refit {
    const { centres, constant, responseCentre, columns } = this.design;
    const triangle = this.without(deleted);
    const { upper, kept, aliases } = triangle;
    const rank = kept.length;
    const rows = [...deleted.keys()].filter((row) => !deleted[row]);
    const df = rows.length - rank;
    const slopes = solve(upper, columnOf(upper, rank, rank));
    const rss = this.isPerfect(triangle, slopes) ? 0 : upper[rank][rank] ** 2;

    // Each coefficient as a combination of those of the shifted columns.
    const contrasts = kept.map((_, j) => unit(rank, j));
    if (constant !== null) for (let j = 1; j < rank; j++) contrasts[0][j] = -centres[kept[j]] / constant;
    const estimates = contrasts.map((contrast) => dot(contrast, slopes));
    if (constant !== null) estimates[0] += responseCentre / constant;
    const roots = contrasts.map((contrast) => toBasis(upper, contrast));

    let [spreads, reference] = [kept.map(() => Number.NaN), df];
    if (errors && df >= 1) {
      if (!rss) spreads = kept.map(() => 0);
      else if (errors.kind === "classical") spreads = roots.map((root) => norm(root) * Math.sqrt(rss / df));
      else [spreads, reference] = this.sandwich(errors, triangle, slopes, roots, rows, deleted);
      if (!errors.t) reference = Number.POSITIVE_INFINITY;
    }
    const reach = errors && reference >= 1 ? criticalValue(level, reference) : Number.NaN;
    const coefficients = columns.map((_, column) => {
      const j = kept.indexOf(column);
      const [estimate, error] = j < 0 ? [Number.NaN, Number.NaN] : [estimates[j], spreads[j]];
      const p = error > 0 ? twoSided(estimate / error, reference) : Number.NaN;
      return { estimate, error, p, lower: estimate - reach * error, upper: estimate + reach * error };
    });
    const total = this.total(rows, centred);
    const rSquared = total > 0 ? 1 - rss / total : Number.NaN;
    const adjustedRSquared = 1 - ((1 - rSquared) * (rows.length - +centred)) / df;
    return { coefficients, aliases, df, sigma: Math.sqrt(rss / df), rSquared, adjustedRSquared };
  }

  private row(i: number, kept: number[]): Float64Array {
    const { columns, response, weights } = this.design;
    const root = weights ? Math.sqrt(weights[i]) : 1;
    const row = new Float64Array(kept.length + 1);
    for (let j = 0; j < kept.length; j++) row[j] = root * columns[kept[j]][i];
    row[kept.length] = root * response[i];
    return row;
  }

  private without(deleted: Uint8Array): Triangle {
    return this.downdate(deleted) ?? this.factorize(deleted, this.whole.kept);
  }

  /**
   * With Z the deleted rows of Q, and U'U = I - Z'Z, the new triangle is UR. Null where that would lose digits,
   * as when a column is about to be lost, or would be the slower way.
   */
  private downdate(deleted: Uint8Array): Triangle | null {
    const { upper, kept } = this.whole;
    const rows = [...deleted.keys()].filter((row) => deleted[row]);
    if (!this.conditioned || 2 * rows.length > this.size) return null;
    const width = upper.length;
    const left = upper.map((_, j) => unit(width, j));
    for (const i of rows) {
      const z = toBasis(upper, this.row(i, kept));
      for (let j = 0; j < width; j++) for (let k = j; k < width; k++) left[j][k] -= z[j] * z[k];
    }
    const product = zeros(width);
    let determinant = 1;
    for (let j = 0; j < width; j++) {
      determinant *= left[j][j];
      if (!(left[j][j] > LEAST_PIVOT) || determinant < LEAST_PIVOT ** 2) return null;
      const root = Math.sqrt(left[j][j]);
      for (let k = j; k < width; k++) left[j][k] /= root;
      for (let k = j; k < width; k++) {
        const share = left[j][k];
        for (let m = k; m < width; m++) {
          product[j][m] += share * upper[k][m];
          if (k > j) left[k][m] -= share * left[j][m];
        }
      }
    }
    return { upper: product, kept, aliases: new Map() };
  }

  private factorize(deleted: Uint8Array, columns: number[]): Triangle {
    const kept = [...columns];
    let upper = zeros(kept.length + 1);
    for (let i = 0; i < this.size; i++) if (!deleted[i]) rotateIn(upper, this.row(i, kept));
    const aliases: Aliases = new Map();
    for (let j = 0; j < kept.length; ) {
      const partners = this.partners(upper, kept, j);
      if (!partners) {
        j += 1;
        continue;
      }
      aliases.set(kept.splice(j, 1)[0], partners);
      const rows = upper.map((row) => row.filter((_, k) => k !== j));
      upper = zeros(kept.length + 1);
      for (const row of rows) rotateIn(upper, row);
    }
    return { upper, kept, aliases };
  }

  /** The earlier columns of which the one at `j` is a combination, or null if it is none. */
  private partners(upper: Matrix, kept: number[], j: number): number[] | null {
    const { centres, constant } = this.design;
    // The rule is about the columns before their shift, each of length 1.
    const raw = upper.slice(0, j + 1).map((row) => row.slice(0, j + 1));
    if (constant !== null)
      for (let k = 1; k <= j; k++) raw[0][k] += (raw[0][0] / constant) * centres[kept[k]];
    const lengths = raw.map((_, k) => norm(columnOf(raw, k, k + 1)));
    if (lengths[j] <= ROUNDING * norm(columnOf(upper, j, j + 1))) return [];
    for (const row of raw) for (let k = 0; k <= j; k++) row[k] /= lengths[k];
    const shares = solve(raw, columnOf(raw, j, j));
    const noise = SINGULAR * norm(shares);
    if (raw[j][j] >= Math.max(DIAGONAL, noise)) return null;
    return kept.slice(0, j).filter((_, k) => Math.abs(shares[k]) > noise * norm(toBasis(raw, unit(j, k))));
  }

  /** The residuals are within the rounding error of the numbers that they are the difference of. */
  private isPerfect({ upper, kept }: Triangle, slopes: Float64Array): boolean {
    const { centres, constant, responseCentre } = this.design;
    const ones = constant === null ? 0 : Math.abs(upper[0][0] / constant);
    const lengths = Float64Array.from(kept, (column, j) => {
      return norm(columnOf(upper, j, j + 1)) + ones * Math.abs(centres[column]);
    });
    const size = dot(slopes.map(Math.abs), lengths) + ones * Math.abs(responseCentre);
    return upper[kept.length][kept.length] <= ROUNDING * size;
  }

  /** The sum of squares about the mean, or else about zero. */
  private total(rows: number[], centred: boolean): number {
    const { response, weights } = this.design;
    const sum = (term: (i: number) => number) =>
      rows.reduce((sofar, i) => sofar + (weights?.[i] ?? 1) * term(i), 0);
    const first = centred ? response[rows[0]] : 0;
    const mean = centred ? sum((i) => response[i] - first) / sum(() => 1) : 0;
    return sum((i) => (response[i] - first - mean) ** 2);
  }

  /** The standard errors of `regwidget/fit/sandwich.py`, and their degrees of freedom. */
  private sandwich(
    errors: Errors,
    triangle: Triangle,
    slopes: Float64Array,
    roots: Matrix,
    rows: number[],
    deleted: Uint8Array,
  ): [number[], number] {
    const { upper, kept } = triangle;
    const [n, rank] = [rows.length, kept.length];
    const power = errors.kind === "HC3" ? 1 : errors.kind === "HC2" ? 0.5 : 0;
    const squares = new Float64Array(rank);
    const clusters = new Map<number, Float64Array>();
    for (const i of rows) {
      const row = this.row(i, kept);
      let residual = row[rank] - dot(slopes, row);
      const basis = toBasis(upper, row.subarray(0, rank));
      const room = 1 - dot(basis, basis);
      if (power && room > 1e-6) residual /= room ** power;
      else if (power)
        residual = this.nearlyAlone(i, triangle, deleted, power) ?? upper[rank][rank] / Math.sqrt(n - rank);
      let total: Float64Array | undefined;
      if (errors.kind === "cluster") {
        total = clusters.get(errors.codes[i]) ?? new Float64Array(rank);
        clusters.set(errors.codes[i], total);
      }
      for (let j = 0; j < rank; j++) {
        const pull = residual * dot(roots[j], basis);
        squares[j] += pull * pull;
        if (total) total[j] += pull;
      }
    }
    if (errors.kind !== "cluster") {
      const factor = errors.kind === "HC1" ? n / (n - rank) : 1;
      return [[...squares].map((square) => Math.sqrt(factor * square)), n - rank];
    }
    const [totals, count] = [[...clusters.values()], clusters.size];
    const factor = errors.corrected ? ((count / (count - 1)) * (n - 1)) / (n - rank) : 1;
    const spreads = kept.map((_, j) => {
      const spread = Math.sqrt(factor) * norm(columnOf(totals, j, count));
      // Scores that cancel within each cluster leave rounding error.
      return count < 2 ? Number.NaN : spread < 1e-6 * Math.sqrt(squares[j]) ? 0 : spread;
    });
    return [spreads, errors.clusterDf ? count - 1 : n - rank];
  }

  /** e / (1 - h)^power from the fit without the row, as 1 - h has few digits left. Null if h is 1. */
  private nearlyAlone(i: number, { kept }: Triangle, deleted: Uint8Array, power: number): number | null {
    const { columns, centres } = this.design;
    const others = deleted.map((out, row) => out | +(row === i));
    const isOwn = (j: number) => columns[j].every((value, row) => others[row] || value === -centres[j]);
    if (kept.some(isOwn)) return null;
    const { upper, aliases } = this.factorize(others, kept);
    if (aliases.size) return null;
    const [row, rank] = [this.row(i, kept), kept.length];
    const unexplained = row[rank] - dot(solve(upper, columnOf(upper, rank, rank)), row);
    const basis = toBasis(upper, row.subarray(0, rank));
    return unexplained / (1 + dot(basis, basis)) ** (1 - power);
  }
}

/** What deleting each unit, a case or a group, takes off each coefficient. */
export interface Changes {
  /** For each row, its unit; null where the units are the rows. */
  codes: Int32Array | null;
  /** For each coefficient, a value for each unit. */
  changes: Float64Array[];
}

/**
 * The estimates less the sum of the changes. A unit counts if all its rows are deleted, and no earlier kind of
 * unit has counted one of them. So `units` has the largest first, and ends with the rows.
 */
export function oneStep(estimates: number[], units: Changes[], deleted: Uint8Array): number[] {
  const [result, waiting] = [[...estimates], deleted.slice()];
  for (const { codes, changes } of units) {
    const whole = new Uint8Array(changes[0].length).fill(1);
    for (let i = 0; i < waiting.length; i++) whole[codes ? codes[i] : i] &= waiting[i];
    for (let i = 0; i < waiting.length; i++) if (whole[codes ? codes[i] : i]) waiting[i] = 0;
    for (const [j, change] of changes.entries())
      for (let k = 0; k < whole.length; k++) if (whole[k]) result[j] -= change[k];
  }
  return result;
}

/** log Γ, by Stirling's series. */
function logGamma(x: number): number {
  if (x < 15) return logGamma(x + 1) - Math.log(x);
  const small = 1 / (x * x);
  const series = (1 / 12 - small * (1 / 360 - small * (1 / 1260 - small / 1680))) / x;
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series;
}

/** 1 / (1 + a₁ / (1 + a₂ / …)), by Lentz's method. */
function continuedFraction(term: (k: number) => number): number {
  let [value, above, below] = [1, 1, 0];
  for (let k = 1; k < 10_000; k++) {
    const a = term(k);
    below = 1 / (1 + a * below || 1e-300);
    above = 1 + a / above || 1e-300;
    value *= above * below;
    if (Math.abs(above * below - 1) < 1e-15) break;
  }
  return 1 / value;
}

/** The regularized incomplete beta function at x, which comes with 1 - x so that neither loses digits. */
function incompleteBeta(a: number, b: number, x: number, rest: number): number {
  if (x > (a + 1) / (a + b + 2)) return 1 - incompleteBeta(b, a, rest, x);
  const front = a * Math.log(x) + b * Math.log(rest) + logGamma(a + b) - logGamma(a) - logGamma(b);
  const fraction = continuedFraction((k) => {
    const m = Math.floor(k / 2);
    return (x * (k % 2 ? -(a + m) * (a + b + m) : m * (b - m))) / ((a + k - 1) * (a + k));
  });
  return (Math.exp(front) / a) * fraction;
}

/** P(|T| > |t|), from the normal distribution if `df` is infinite. */
export function twoSided(t: number, df: number): number {
  const square = t * t;
  if (Number.isFinite(df)) return incompleteBeta(df / 2, 0.5, df / (df + square), square / (df + square));
  const density = Math.sqrt(2 / Math.PI) * Math.exp(-square / 2);
  if (square > 4) return (density / Math.abs(t)) * continuedFraction((k) => k / square);
  let sum = 0;
  for (let k = 1, term = Math.abs(t); k < 80; k += 2, term *= square / k) sum += term;
  return 1 - density * sum;
}

/** The t, or z, that a central interval of that level reaches. */
export function criticalValue(level: number, df: number): number {
  let [low, high] = [1e-12, 1e18];
  for (let step = 0; step < 64; step++) {
    const middle = Math.sqrt(low * high);
    if (twoSided(middle, df) > 1 - level) low = middle;
    else high = middle;
  }
  return high;
}
