import { useLayoutEffect, useRef } from "preact/hooks";
import { legendSwatch } from "../chart";
import type { LegendEntry } from "../protocol";
import { useStore } from "./hooks";

const STYLE = { width: 1.5, dotted: false, hollow: false };
const REFIT: LegendEntry = {
  text: "without the selection",
  style: { ...STYLE, tone: "ink" },
  shape: "line",
  group: null,
};
const EXCLUDED: LegendEntry = {
  text: "excluded",
  style: { ...STYLE, tone: "muted", hollow: true },
  shape: "points",
  group: null,
};

export function Legend({ keys, refits }: { keys: LegendEntry[]; refits: boolean }) {
  const { state } = useStore();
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

function Entry({ entry, dashed, unseen }: { entry: LegendEntry; dashed?: boolean; unseen?: boolean }) {
  const swatch = useRef<HTMLSpanElement>(null);
  const { style, shape, group, text } = entry;
  useLayoutEffect(
    () => swatch.current?.replaceChildren(legendSwatch(style, shape, group, dashed)),
    [JSON.stringify(entry), dashed],
  );
  return (
    <span class="rw-key" style={{ visibility: unseen ? "hidden" : undefined }}>
      <span ref={swatch} />
      {text}
    </span>
  );
}
