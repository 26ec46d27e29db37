/**
 * The coefficients of one block. Two fits have a line each, under the coefficient's name and its change.
 *
 * Only one page of a long table is in the document, so a brush costs the same with any number of coefficients.
 */

import { useRef, useState } from "preact/hooks";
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
/** About the width of a character and of the gap before a cell, in pixels. */
const [LETTER, GAP] = [6.4, 8];
const LEAST_BAR = 40;

interface Props {
  block: Block;
  level: number;
  /** The errors are still to come, so their columns are kept. */
  partial: boolean;
  /** Its one fit is the second of two on different scales. */
  after: boolean;
}

export function CoefficientTable({ block, level, partial, after }: Props) {
  const { caption, sides } = block;
  const box = useRef<HTMLDivElement>(null);
  const [width] = useSize(box);
  const [search, setSearch] = useState("");
  const [ranked, setRanked] = useState(false);
  const [first, setFirst] = useState(0);

  const all = coefficientsOf(block, level);
  const paired = sides.length > 1;
  const long = all.length > LONGEST_UNPAGED;
  const sought = long ? search.trim().toLowerCase() : "";
  const found = all.filter(({ name }) => name.toLowerCase().includes(sought));
  if (long && paired && ranked)
    found.sort((one, other) => +other.focus - +one.focus || sizeOfChange(other) - sizeOfChange(one));
  const { rows, choose, table } = useFocusRows(found);
  const start = long ? Math.floor(Math.max(0, Math.min(first, rows.length - 1)) / PAGE) * PAGE : 0;
  const page = long ? rows.slice(start, start + PAGE) : rows;
  /** The one row that Tab stops at. The arrows reach the others. */
  const stop = page.find(({ choosable }) => choosable)?.name;

  const tested = partial || all.some((row) => row.sides.some((side) => side && !Number.isNaN(side.error)));
  const ratios = all.some(({ ratio }) => ratio);
  const spare = width - widthOfNumbers(page);
  const inline = !paired && (!tested || page.every(({ name }) => LETTER * name.length <= spare));
  const overturned = all.filter(({ flags, same }) => same && flags.length).length;
  const colour = (side: number) => (side || after ? "rw-after" : undefined);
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
      <table class="rw-estimates rw-coefficients" data-tight={tested && spare < LEAST_BAR} {...table}>
        {caption && (
          <caption class={colour(0)}>
            {sides[0].head}: {caption}
          </caption>
        )}
        <thead>
          <tr>
            <th scope="col">
              <span class="rw-unseen">Coefficient</span>
              {paired &&
                sides.map(({ head }, side) => (
                  <div key={head} class={colour(side) ?? "rw-before"}>
                    {head}
                  </div>
                ))}
            </th>
            <th scope="col">{ratios ? "ratio" : "estimate"}</th>
            {tested && (
              <>
                <th scope="col" title={`The standard error${ratios ? " of the ratio's logarithm" : ""}`}>
                  {ratios ? "SE of log" : "SE"}
                </th>
                <th scope="col">{Number((100 * level).toPrecision(6))}% interval</th>
                <th scope="col">p</th>
              </>
            )}
          </tr>
        </thead>
        {page.map((row) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents: the keys press the row's button, whose click comes here
          <tbody
            key={row.name}
            data-coefficient={row.name}
            data-focus={row.focus}
            data-choosable={row.choosable}
            onClick={row.choosable ? (event) => choose(row.name, event) : undefined}
          >
            <tr>
              <th scope={inline ? "row" : "rowgroup"} colSpan={inline ? 1 : tested ? 5 : 2}>
                <Name row={row} stop={row.name === stop} />
              </th>
              {inline && <Numbers row={row} side={0} tested={tested} colour={colour(0)} />}
            </tr>
            {!inline &&
              sides.map(({ head }, side) => (
                <tr key={side} class={colour(side)}>
                  <th scope="row" class="rw-drawn">
                    <span class={tested ? "rw-unseen" : undefined}>{head}</span>
                    <Interval sides={row.sides} side={side} />
                  </th>
                  <Numbers row={row} side={side} tested={tested} colour={colour(side)} />
                </tr>
              ))}
          </tbody>
        ))}
      </table>
      {!rows.length && <p class="rw-hint">No coefficient has that in its name.</p>}
    </div>
  );
}

/** With each interval on one line. */
function widthOfNumbers(page: Coefficient[]): number {
  const texts = page.flatMap(textsOf).filter(({ error }) => error);
  const columns = [
    [7, ...texts.map(({ estimate }) => estimate.length)],
    [2, ...texts.map(({ error }) => error.length)],
    [11, ...texts.map(({ lower, upper }) => lower.length + upper.length + 1)],
    [1, ...texts.map(({ p }) => p.length)],
  ];
  return columns.reduce((sum, lengths) => sum + GAP + LETTER * Math.max(...lengths), 0);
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
