/** Small pieces that several parts of the widget use. */

import { useState } from "preact/hooks";
import type { Suggestion } from "../protocol";
import { type Answer, useShared } from "./hooks";
import { IconButton } from "./icons";

export const counted = (count: number) => count.toLocaleString("en-US");

export function download(name: string, blob: Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = name.replace(/[^\p{L}\p{N}.]+/gu, "-");
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

/** In place of an answer that has not come: its progress, or why it will not. */
export function Awaiting({ answer }: { answer: Answer<unknown> }) {
  const { error, progress, fresh } = answer;
  const { store } = useShared();
  if (error) return <p class="rw-message">{error}</p>;
  if (fresh || store.link.health === "lost") return null;
  if (!progress) return <p class="rw-message rw-awaiting">Computing…</p>;
  const { label, done, total } = progress;
  return (
    <label class="rw-message rw-progress">
      {label}: {counted(done)} of {counted(total)}
      <progress value={done} max={total} />
    </label>
  );
}

export function SuggestionButtons({ suggestions, chosen }: { suggestions: Suggestion[]; chosen?(): void }) {
  const { store } = useShared();
  const preview = ({ id }: Suggestion) => {
    store.do("suggestion", { suggestion: id });
    chosen?.();
  };
  return (
    <>
      {suggestions.map((suggestion) => (
        <button
          key={suggestion.label}
          type="button"
          class="rw-button rw-suggestion"
          title={`Preview: ${suggestion.label}`}
          onClick={() => preview(suggestion)}
        >
          {suggestion.label}
        </button>
      ))}
    </>
  );
}

interface Paging {
  what: string;
  start: number;
  size: number;
  total: number;
  turn(start: number): void;
}

export function Pager({ what, start, size, total, turn }: Paging) {
  const end = Math.min(start + size, total);
  return (
    <div class="rw-pager">
      <IconButton
        name="previous"
        label={`Previous ${what}`}
        disabled={!start}
        onClick={() => turn(start - size)}
      />
      <span>
        {end > start + 1 && `${counted(start + 1)}–`}
        {counted(end)} of {counted(total)}
      </span>
      <IconButton name="next" label={`Next ${what}`} disabled={end === total} onClick={() => turn(end)} />
    </div>
  );
}

/** A switch of the kernel's state, which shows its new position before the kernel has answered. */
export function Toggle({
  command,
  on,
  label,
  title,
}: {
  command: string;
  on: boolean;
  label: string;
  title?: string;
}) {
  const { store } = useShared();
  const [asked, setAsked] = useState(on);
  const checked = store.pending(command) ? asked : on;
  const flip = () => {
    setAsked(!checked);
    store.do(command, { on: !checked });
  };
  return (
    <label class="rw-control" title={title}>
      <input type="checkbox" checked={checked} onChange={flip} />
      {label}
    </label>
  );
}
