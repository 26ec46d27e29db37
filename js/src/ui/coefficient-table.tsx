/**
 * The coefficients of one block. Two fits have a line each, under the coefficient's name and its change.
 *
 * Only one page of a long table is in the document, so a brush costs the same with any number of coefficients.
 */

import { useMemo, useRef, useState } from "preact/hooks";
import { Font } from "../chart/svg";
import type { Block } from "../comparison";
import { type Coefficient, coefficientsOf, describeChange, sizeOfChange, textsOf } from "./coefficients";
import { useFocusRows } from "./focus-rows";
import { formatCount } from "./format";
import { useSize } from "./hooks";
import { Interval } from "./intervals";
import { Pager } from "./pager";
import { Whole } from "./whole";

const LONGEST_UNPAGED = 12;
const PAGE = 10;
/** In pixels, as in sidebar.css: the text, the gap before a cell, and the shortest bar that is worth drawing. */
const [SIZE, GAP, LEAST_BAR] = [12, 8, 36];

interface Props {
  block: Block;
  level: number;
  /** The errors are still to come, so their columns are kept. */
  partial: boolean;
  /** The second fit is still to come, and at most has rough estimates. */
  refitting: boolean;
  /** Its one fit is the second of two on different scales. */
  after: boolean;
}

export function CoefficientTable({ block, level, partial, refitting, after }: Props) {
  const { caption, sides } = block;
  const box = useRef<HTMLDivElement>(null);
  const [width] = useSize(box);
  const font = useMemo(
    () => new Font(box.current ? getComputedStyle(box.current).fontFamily : "sans-serif", SIZE),
    [width],
  );
  const [search, setSearch] = useState("");
  const [ranked, setRanked] = useState(false);
  const [first, setFirst] = useState(0);

  // The page is drawn several times for each step of a brush, and the numbers change in only one of them.
  const all = useMemo(() => coefficientsOf(block, level, refitting), [block, level, refitting]);
  const paired = sides.length > 1;
  const long = all.length > LONGEST_UNPAGED;
  const sought = long ? search.trim().toLowerCase() : "";
  const found = all.filter(({ name }) => name.toLowerCase().includes(sought));
  if (long && paired && ranked)
    found.sort((one, other) => +other.focus - +one.focus || sizeOfChange(other) - sizeOfChange(one));
  const { rows, choose, table } = useFocusRows(found);
  const start = long ? Math.floor(Math.max(0, Math.min(first, rows.length - 1)) / PAGE) * PAGE : 0;
  const page = long ? rows.slice(start, start + PAGE) : rows;
  const order = JSON.stringify(page.map(({ name }) => name));
  /** The one row that Tab stops at. The arrows reach the others. */
  const stop = page.find(({ choosable }) => choosable)?.name;

  const tested = partial || all.some((row) => row.sides.some((side) => side && !Number.isNaN(side.error)));
  const ratios = all.some(({ ratio }) => ratio);
  const estimate = ratios ? "ratio" : "estimate";
  const heads = tested
    ? [estimate, ratios ? "SE of log" : "SE", `${Number((100 * level).toPrecision(6))}% interval`, "p"]
    : sides.map(({ head }) => (paired ? head : estimate));
  const numbers = useMemo(() => widthOfNumbers(heads, page, font), [block, order, font, tested]);
  const spare = width - numbers;
  const inline =
    !tested || (!paired && page.every(({ name, focus }) => font.width(name) * (focus ? 1.18 : 1) < spare));
  const bars = spare >= LEAST_BAR;
  const overturned = all.filter(({ flags, same }) => same && flags.length).length;
  const colour = (side: number) => (side || after ? "rw-after" : undefined);
  const bodies = useMemo(
    () =>
      page.map((row) => (
        // biome-ignore lint/a11y/useKeyWithClickEvents: the keys press the row's button, whose click comes here
        <tbody
          key={row.name}
          data-coefficient={row.name}
          data-focus={row.focus}
          data-choosable={row.choosable}
          onClick={row.choosable ? (event) => choose(row.name, event) : undefined}
        >
          <tr>
            <th scope={inline ? "row" : "rowgroup"} colSpan={inline ? 1 : 5}>
              <Name row={row} stop={row.name === stop} />
            </th>
            {inline &&
              sides.map((_, side) => (
                <Numbers key={side} row={row} side={side} tested={tested} colour={colour(side)} />
              ))}
          </tr>
          {!inline &&
            sides.map(({ head }, side) => (
              <tr key={side} class={colour(side)}>
                <th scope="row" class="rw-drawn">
                  <span class="rw-unseen">{head}</span>
                  {bars && <Interval sides={row.sides} side={side} ratio={row.ratio} />}
                </th>
                <Numbers row={row} side={side} tested={tested} colour={colour(side)} />
              </tr>
            ))}
        </tbody>
      )),
    [block, order, inline, bars, tested, after],
  );
  return (
    <div ref={box}>
      {long && (
        <div class="rw-finder">
          <input
            type="search"
            aria-label="Find a coefficient"
            placeholder="Find a coefficient"
            value={search}
            onInput={({ currentTarget }) => {
              setSearch(currentTarget.value);
              setFirst(0);
            }}
          />
          {rows.length > 0 && (
            <Pager what="coefficients" start={start} size={PAGE} total={rows.length} turn={setFirst} />
          )}
        </div>
      )}
      {long && paired && (
        <div class="rw-finder">
          <label class="rw-control">
            <input
              type="checkbox"
              checked={ranked}
              onChange={() => {
                setRanked(!ranked);
                setFirst(0);
              }}
            />
            Most changed first
          </label>
          {overturned > 0 && (
            <span class="rw-flag" data-role="overturned" title="They change their sign or their significance">
              {formatCount(overturned)} overturned
            </span>
          )}
        </div>
      )}
      <table
        class="rw-estimates rw-coefficients"
        data-tested={tested}
        data-tight={tested && spare < 4}
        {...table}
      >
        {caption && (
          <caption class={colour(0)}>
            {sides[0].head}: {caption}
          </caption>
        )}
        <thead>
          {paired && tested && (
            <tr>
              <td colSpan={5} class="rw-fits">
                {sides.map(({ head }, side) => (
                  <span key={head} class={colour(side)}>
                    {head}
                  </span>
                ))}
                {refitting && <i data-role="refitting"> refitting…</i>}
              </td>
            </tr>
          )}
          <tr>
            <th scope="col">
              <span class="rw-unseen">Coefficient</span>
            </th>
            {heads.map((head, place) => (
              <th key={head} scope="col" class={tested ? undefined : colour(place)}>
                {head}
              </th>
            ))}
          </tr>
        </thead>
        {bodies}
      </table>
      {!rows.length && <p class="rw-hint">No coefficient has that in its name.</p>}
    </div>
  );
}

/** With each interval on one line. */
function widthOfNumbers(heads: string[], page: Coefficient[], font: Font): number {
  const lines = page.flatMap(textsOf).filter(({ error }) => error);
  const cells = [
    heads,
    ...lines.map(({ estimate, error, lower, upper, p }) => [estimate, error, `${lower}, ${upper}`, p]),
  ];
  // On the page every digit is as wide as a zero.
  const widest = (column: number) =>
    Math.max(...cells.map((line) => font.width(line[column].replace(/\d/g, "0"))));
  return heads.reduce((sum, _, column) => sum + GAP + widest(column), 0);
}

function Name({ row, stop }: { row: Coefficient; stop: boolean }) {
  const { name, remark, flags, focus, choosable, shift, errors } = row;
  const change = describeChange(row);
  const large = Math.abs(shift) >= 0.95 || errors >= 1.5 || errors <= 1 / 1.5;
  const meaning = /^(SE|interval)/.test(change)
    ? "The second over the first"
    : "In standard errors of the first";
  return (
    <div class="rw-name">
      {choosable ? (
        <button type="button" aria-pressed={focus} tabIndex={stop ? 0 : -1}>
          <Whole text={name} />
        </button>
      ) : (
        <span>
          <Whole text={name} />
        </span>
      )}
      {remark && <span class="rw-remark">{remark}</span>}
      {(flags.length > 0 || change) && (
        <span class="rw-change">
          {flags.length > 0 && <span class="rw-flag">{flags.join(", ")}</span>}
          {change && (
            <span class={large ? "rw-large" : "rw-small"} data-role="change" title={meaning}>
              {change}
            </span>
          )}
        </span>
      )}
    </div>
  );
}

function Numbers({
  row,
  side,
  tested,
  colour,
}: {
  row: Coefficient;
  side: number;
  tested: boolean;
  colour?: string;
}) {
  const { estimate, error, lower, upper, p } = textsOf(row)[side];
  const missing = !Number.isFinite(row.sides[side]?.estimate);
  return (
    <>
      <td class={colour} data-column="estimate" data-missing={missing} colSpan={missing && tested ? 4 : 1}>
        {estimate}
      </td>
      {tested && !missing && (
        <>
          <td class={colour} data-column="error">
            {error}
          </td>
          <td class={colour} data-column="interval">
            {lower && upper && (
              <>
                <span>{lower},</span> <span>{upper}</span>
              </>
            )}
          </td>
          <td class={colour} data-column="p">
            {p}
          </td>
        </>
      )}
    </>
  );
}
