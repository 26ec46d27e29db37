import { useLayoutEffect, useRef } from "preact/hooks";
import { keySwatch } from "../chart";
import type { Key } from "../protocol";
import { useShared } from "./hooks";

const STYLE = { width: 1.5, dotted: false, hollow: false };
const REFIT: Key = {
  text: "without the selection",
  style: { ...STYLE, tone: "ink" },
  shape: "line",
  group: null,
};
const EXCLUDED: Key = {
  text: "excluded",
  style: { ...STYLE, tone: "muted", hollow: true },
  shape: "points",
  group: null,
};

export function Legend({ keys, refits }: { keys: Key[]; refits: boolean }) {
  const { state } = useShared();
  return (
    <div class="rw-legend" data-role="legend">
      {keys.map((entry) => (
        <Entry key={entry.text} entry={entry} />
      ))}
      {state.model.excluded > 0 && <Entry entry={EXCLUDED} />}
      {/* It keeps its room, so that the points do not move when a drag begins. */}
      <Entry entry={REFIT} dashed unseen={!refits} />
    </div>
  );
}

function Entry({ entry, dashed, unseen }: { entry: Key; dashed?: boolean; unseen?: boolean }) {
  const swatch = useRef<HTMLSpanElement>(null);
  const { style, shape, group, text } = entry;
  useLayoutEffect(
    () => swatch.current?.replaceChildren(keySwatch(style, shape, group, dashed)),
    [JSON.stringify(entry), dashed],
  );
  return (
    <span class="rw-key" style={{ visibility: unseen ? "hidden" : undefined }}>
      <span ref={swatch} />
      {text}
    </span>
  );
}
