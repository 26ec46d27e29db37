/** Two sets of estimates side by side, with their intervals drawn beneath them. */

import type { Block, Cell } from "../protocol";
import { useFocusRows } from "./focus-rows";
import { formatCount } from "./format";
import { useAnswer, useStore } from "./hooks";
import { Loading } from "./loading";
import { Toggle } from "./toggle";
import { Whole } from "./whole";

export function Comparison() {
  const { store, state } = useStore();
  const { comparison: quick, count, labels, unnamed, candidate } = state.selection;
  const full = useAnswer("comparison", { when: quick.partial });
  const { title, ratios, blocks, level, messages, caution } = (full.fresh && full.value) || quick;
  const focused = blocks.some(({ rows }) => rows.some(({ focus }) => focus));
  const advice = focused ? "The marked row is the focus." : "Click a row to make it the focus.";
  const bars = quick.partial || blocks.some(hasIntervals);
  return (
    <div class="rw-comparison" data-role="comparison" aria-live="polite" data-stale={store.pending("select")}>
      <div class="rw-heading">{title}</div>
      {ratios && <Toggle command="ratios" on={ratios.on} label={ratios.label} />}
      {count > 0 && !candidate && (
        <p class="rw-labels" data-role="selection" title={labels.join(", ")}>
          <span>
            <Whole text={labels.join(", ")} />
          </span>
          {unnamed > 0 && ` and ${formatCount(unnamed)} more`}
        </p>
      )}
      {candidate && state.view.tabs.some(({ name }) => name === "findings") && <Outlook />}
      {messages.map((message) => (
        <p key={message} class="rw-note">
          {message}
        </p>
      ))}
      {blocks.map((block, place) => (
        <Estimates key={place} block={block} second={place > 0} />
      ))}
      {quick.partial && <Loading answer={full} />}
      <p class="rw-hint">
        {bars && `Bars are ${level} intervals${ratios?.on ? ", on a log scale" : ""}. `}
        {caution || (candidate ? "" : advice)}
      </p>
    </div>
  );
}

function hasIntervals({ rows }: Block) {
  return rows.some(({ cells }) => cells.some(({ interval }) => interval));
}

function Outlook() {
  const answer = useAnswer("outlook");
  if (!answer.fresh || !answer.value) return <Loading answer={answer} />;
  const named = (checks: string[]) => checks.join(", ").replaceAll("_", " ") || "none";
  return (
    <p data-role="outlook">
      Problems now: {named(answer.value.now)}. <b>After: {named(answer.value.after)}.</b>
    </p>
  );
}

function Estimates({ block, second }: { block: Block; second: boolean }) {
  const { caption, heads, measures } = block;
  const { rows, stop, choose, table } = useFocusRows(block.rows);
  const paired = heads.length > 1;
  const side = (place: number) => (place || second ? "rw-after" : undefined);
  return (
    <table class="rw-estimates" {...table}>
      {caption && <caption>{caption}</caption>}
      <thead>
        <tr>
          <th scope="col">
            <span class="rw-unseen">Coefficient</span>
          </th>
          {heads.map((head, place) => (
            <th key={head} scope="col" class={side(place)}>
              {head}
            </th>
          ))}
          {paired && (
            <th scope="col" title="The change, in standard errors of the first estimate">
              {hasIntervals(block) && "in SEs"}
            </th>
          )}
        </tr>
      </thead>
      {rows.map(({ name, cells, ratio, remark, shift, flags, focus, choosable }) => (
        // biome-ignore lint/a11y/useKeyWithClickEvents: the keys press the row's button, whose click comes here
        <tbody
          key={name}
          data-coefficient={name}
          data-focus={focus}
          data-choosable={choosable}
          onClick={choosable ? (event) => choose(name, event) : undefined}
        >
          <tr>
            <th scope="row" title={name}>
              {choosable ? (
                <button type="button" aria-pressed={focus} tabIndex={name === stop ? 0 : -1}>
                  <Whole text={name} />
                </button>
              ) : (
                <Whole text={name} />
              )}
            </th>
            {cells.map(({ text, detail }, place) => (
              <td key={place} class={side(place)} title={detail} data-missing={text === "not estimable"}>
                {text}
              </td>
            ))}
            {paired && <td class={Number(shift.slice(1)) >= 1 ? "rw-large" : "rw-small"}>{shift}</td>}
          </tr>
          <tr>
            <td colSpan={heads.length + (paired ? 2 : 1)} class="rw-intervals">
              <div>
                <Intervals cells={cells} ratio={ratio} second={second} />
                {remark && <span class="rw-remark">{remark}</span>}
                {flags.length > 0 && <span class="rw-flag">{flags.join(", ")}</span>}
              </div>
            </td>
          </tr>
        </tbody>
      ))}
      <tbody class="rw-measures">
        {measures.map(({ name, texts }) => (
          <tr key={name}>
            <th scope="row" title={name}>
              <Whole text={name} />
            </th>
            {texts.map((text, place) => (
              <td key={place} class={side(place)}>
                {text}
              </td>
            ))}
            {paired && <td />}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** The scale is set by the first interval and zero, and moves only if the second would leave it. */
function Intervals({ cells, ratio, second }: { cells: Cell[]; ratio: boolean; second: boolean }) {
  const intervals = cells.map(({ interval }) => interval);
  const [lower, , upper] = intervals.find(Boolean) ?? [];
  if (lower === undefined || upper === undefined || lower === upper) return null;
  const reach = upper - lower;
  const nearZero = lower < 4 * reach && upper > -4 * reach;
  const ends = [
    lower - 0.7 * reach,
    upper + 0.7 * reach,
    ...(nearZero ? [0] : []),
    ...intervals.flatMap((one) => one ?? []),
  ];
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const at = (value: number) => `${4 + (92 * (value - least)) / (most - least)}%`;
  return (
    <svg role="img" aria-label={cells.map(({ detail }) => detail).join("; ")} height="15" width="100%">
      {least <= 0 && most >= 0 && (
        <g class="rw-zero">
          <line x1={at(0)} x2={at(0)} y1="0" y2="15" />
          <text x={at(0)} y="11" dx={lower + upper > 0 ? -7.5 : 3}>
            {ratio ? 1 : 0}
          </text>
        </g>
      )}
      {intervals.map((interval, place) => {
        const y = intervals.length > 1 ? 4 + 7 * place : 7.5;
        return (
          interval && (
            <g key={place} class={place || second ? "rw-bar rw-after" : "rw-bar"}>
              <line x1={at(interval[0])} x2={at(interval[2])} y1={y} y2={y} />
              <circle cx={at(interval[1])} cy={y} r="2.75" />
            </g>
          )
        );
      })}
    </svg>
  );
}
