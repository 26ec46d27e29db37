/** Tests, each with its value with and without the selection. */

import type { Statistic } from "../protocol";
import { useAnswer, useStore } from "./hooks";
import { Loading } from "./loading";

export function Test({ title }: { title: string }) {
  const { store } = useStore();
  const answer = useAnswer("tests", { name: title });
  const { now = [], without = [], message = "" } = answer.value ?? {};
  return (
    <div class="rw-section" data-test={title} data-stale={!answer.fresh || store.pending("select")}>
      {(now.length !== 1 || now[0].label !== title) && <div class="rw-heading">{title}</div>}
      <Pairs now={now} without={without} />
      {message && <p class="rw-hint">{message}</p>}
      {(!answer.value || answer.progress) && <Loading answer={answer} />}
    </div>
  );
}

/** A panel has room above it for one statistic. If it has more, they stand here. */
export function PanelStatistics({ name }: { name: string }) {
  const { store, state } = useStore();
  const answer = useAnswer("panels", { name });
  const now = answer.value?.statistics ?? [];
  const least = state.view.scene?.brief ? 1 : 2;
  const refit = useAnswer("overlays", { name, when: now.length >= least && state.selection.refits });
  if (now.length < least) return null;
  return (
    <div
      class="rw-section"
      data-test={name}
      data-stale={!answer.fresh || !refit.fresh || store.pending("select")}
    >
      <div class="rw-heading">{answer.value?.title || name[0].toUpperCase() + name.slice(1)}</div>
      <Pairs now={now} without={refit.value?.statistics ?? []} />
    </div>
  );
}

function Pairs({ now, without }: { now: Statistic[]; without: Statistic[] }) {
  const labels = new Set([...now, ...without].map(({ label }) => label));
  const text = (among: Statistic[], label: string) => among.find((one) => one.label === label)?.text;
  return (
    <dl class="rw-pairs">
      {[...labels].map((label) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{text(now, label) ?? "–"}</dd>
          {without.length > 0 && <dd class="rw-after">without: {text(without, label) ?? "–"}</dd>}
        </div>
      ))}
    </dl>
  );
}
