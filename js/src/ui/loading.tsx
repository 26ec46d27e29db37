import { formatCount } from "./format";
import { type Answer, useStore } from "./hooks";

/** In place of an answer that has not come: its progress, or why it will not. */
export function Loading({ answer }: { answer: Answer<unknown> }) {
  const { error, progress, fresh } = answer;
  const { store } = useStore();
  if (error) return <p class="rw-message">{error}</p>;
  if (fresh || store.connection.health === "lost") return null;
  if (!progress) return <p class="rw-message rw-awaiting">Computing…</p>;
  const { label, done, total } = progress;
  return (
    <label class="rw-message rw-progress">
      {label}: {formatCount(done)} of {formatCount(total)}
      <progress value={done} max={total} />
    </label>
  );
}
