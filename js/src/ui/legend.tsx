import { useLayoutEffect, useRef } from "preact/hooks";
import { legendSwatch } from "../chart";
import type { LegendEntry } from "../protocol";
import type { Drawing, Overlay } from "../scene";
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

const RING: LegendEntry = { ...REFIT, style: { ...STYLE, tone: "primary", hollow: true }, shape: "points" };

/** What a panel draws that the plot's own legend does not know of. */
export type Extra = "excluded" | "dashes" | "rings";

export function extrasOf(drawing?: Drawing | null, overlay?: Overlay | null): Extra[] {
  const refit = (overlay?.refit ?? []).map(({ kind }): Extra => (kind === "points" ? "rings" : "dashes"));
  const excluded = drawing?.marks.some(({ role }) => role === "excluded");
  return [...new Set(refit), ...(excluded ? (["excluded"] as const) : [])];
}

export function Legend({ keys, extras }: { keys: LegendEntry[]; extras: Extra[] }) {
  const { state } = useStore();
  const [dashes, rings] = [extras.includes("dashes"), extras.includes("rings")];
  return (
    <div class="rw-legend" data-role="legend">
      {keys.map((entry) => (
        <Entry key={entry.text} entry={entry} />
      ))}
      {/* These keep their room, so that the points do not move when a drag begins. */}
      {state.model.excluded > 0 && <Entry entry={EXCLUDED} unseen={!extras.includes("excluded")} />}
      <Entry entry={rings && !dashes ? RING : REFIT} dashed unseen={!dashes && !rings} />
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
      <span ref={swatch} style={{ minWidth: dashed ? "20px" : undefined, justifyContent: "end" }} />
      {text}
    </span>
  );
}
