/** The comparison as `regwidget/session/comparison.py` sends it. Its numbers are raw: the script formats them. */

/** Estimate, standard error, p value, lower and upper limit, all on the scale of the coefficient. */
export const COLUMNS = 5;

/** One fit. */
export interface Side {
  head: string;
  /** `COLUMNS` numbers for each row of the block, in turn. NaN is unknown; as an estimate, not estimable. */
  values: Float64Array;
  /** The places of the rows that this fit does not have. */
  absent: number[];
}

export interface Row {
  name: string;
  /** It is shown as its exponential. */
  ratio: boolean;
  /** What sets the row apart among ratios, such as "baseline". */
  remark: string;
  /** It means the same in both fits, so its change can be given. */
  same: boolean;
  /** The analysis is about this coefficient. Such rows come first. */
  focus: boolean;
  /** It can be made the focus, unlike one that only a remedy on preview has. */
  choosable: boolean;
}

/** An entry of the summary. */
export interface Measure {
  /** As in `Diagnostics.summary`, such as "r_squared", or else "cases". */
  name: string;
  label: string;
  /** One for each side; null if that fit has none. */
  values: (number | null)[];
  /** It is always shown. The others are shown on request. */
  main: boolean;
}

/** Fits on one scale: one, or one before and one after a change. */
export interface Block {
  caption: string;
  rows: Row[];
  sides: Side[];
  measures: Measure[];
}

export interface Comparison {
  title: string;
  /** The switch from coefficients to their exponentials, if the model has ratios. */
  ratios: { label: string; on: boolean } | null;
  blocks: Block[];
  /** Of the intervals, such as 0.95. */
  level: number;
  messages: string[];
  caution: string;
  /** The errors are still being computed. The query "comparison" has them. */
  partial: boolean;
  /** The fit without the selection is still to come. The second side has its one-step estimates, or nothing. */
  refitting: boolean;
  /** Only the main measures are here. The query "comparison" has the others. */
  abridged: boolean;
}
