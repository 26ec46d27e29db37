/** The coefficient table and the summary: of one fit, or of two, before and after a change. */

import { Fragment } from "preact";
import { useState } from "preact/hooks";
import { CoefficientTable } from "./coefficient-table";
import { formatCount } from "./format";
import { useAnswer, useStore } from "./hooks";
import { Loading } from "./loading";
import { Summary } from "./summary";
import { Toggle } from "./toggle";
import { Whole } from "./whole";

export function Comparison() {
  const { store, state } = useStore();
  const { comparison: quick, count, labels, unnamed, candidate } = state.selection;
  const [whole, setWhole] = useState(false);
  const { refitting } = quick;
  const asking = !refitting && (quick.partial || (whole && quick.abridged));
  const full = useAnswer("comparison", { when: asking });
  const { title, ratios, blocks, level, messages, caution, partial } = (full.fresh && full.value) || quick;
  const focused = blocks.some(({ rows }) => rows.some(({ focus }) => focus));
  const advice = focused ? "The marked row is the focus." : "Click a row to make it the focus.";
  const more = quick.abridged || blocks.some(({ measures }) => measures.some(({ main }) => !main));
  return (
    <div
      class="rw-comparison"
      data-role="comparison"
      aria-live="polite"
      data-stale={store.pending("select")}
      data-refitting={refitting}
    >
      <div class="rw-title">
        <div class="rw-heading">{title}</div>
        {ratios && <Toggle command="ratios" on={ratios.on} label={ratios.label} />}
      </div>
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
      {quick.partial && !refitting && <Loading answer={full} />}
      {blocks.map((block, place) => (
        <Fragment key={place}>
          <CoefficientTable
            block={block}
            level={level}
            partial={partial}
            refitting={refitting}
            after={place > 0}
          />
          <Summary
            block={block}
            after={place > 0}
            rest={whole ? (quick.abridged || asking ? full.value : quick)?.blocks[place] : undefined}
            stale={!full.fresh || refitting}
          />
        </Fragment>
      ))}
      {more && (
        <button type="button" class="rw-more" aria-expanded={whole} onClick={() => setWhole(!whole)}>
          {whole ? "Short summary" : "Full summary"}
        </button>
      )}
      {!quick.partial && (!full.value || full.error) && <Loading answer={full} />}
      <p class="rw-hint">{caution || (candidate || store.offline ? "" : advice)}</p>
    </div>
  );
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
