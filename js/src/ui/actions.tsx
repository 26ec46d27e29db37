/**
 * The decisions: exclude, restore or correct what is selected, and apply or drop a remedy on preview.
 *
 * The bar changes under the pointer, so each kind of button has its own place. What opens a form is at the left of
 * the last row and what sends one at its right, and what restores cases is in the row above.
 */

import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { formatCount } from "./format";
import { BLANK_CORRECTION, CorrectForm, ExcludeForm } from "./forms";
import { useStore } from "./hooks";
import { Toggle } from "./toggle";

export function Actions() {
  const { store, state } = useStore();
  const { count, excluded, candidate, refits } = state.selection;
  const [form, setForm] = useState<"exclude" | "correct" | null>(null);
  // What was typed is kept here, so that it outlasts its form, until it has been used or cancelled.
  const [reason, setReason] = useState("");
  const [correction, setCorrection] = useState(BLANK_CORRECTION);
  const box = useRef<HTMLDivElement>(null);
  const typed = form === "exclude" ? reason : correction.value || correction.reason;
  if (form && !count && !typed && !store.brush.dragging) setForm(null);

  /** What has the focus may be about to go, and the focus must not fall out of the widget with it. */
  const keepFocus = () => {
    if (box.current?.matches(":focus-within"))
      box.current.closest<HTMLElement>(".regwidget")?.focus({ preventScroll: true });
  };
  const button = (label: string, action: () => void, style = "") => (
    <button
      key={label}
      type="button"
      class={`rw-button ${style}`}
      onClick={() => {
        keepFocus();
        action();
      }}
    >
      {label}
    </button>
  );
  const close = () => {
    store.withdraw();
    keepFocus();
    setForm(null);
  };
  const endExclusion = () => {
    close();
    setReason("");
  };
  const endCorrection = () => {
    close();
    setCorrection(BLANK_CORRECTION);
  };

  let content: ComponentChildren;
  if (candidate) {
    const apply = () => store.decide("apply", {}, candidate.correction ? endCorrection : undefined);
    content = (
      <>
        {candidate.costs.length > 0 ? (
          // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and must do so by keyboard
          <ul class="rw-costs" data-role="costs" aria-label="What it costs" aria-live="polite" tabIndex={0}>
            {candidate.costs.map((cost) => (
              <li key={cost}>{cost}</li>
            ))}
          </ul>
        ) : (
          <p class="rw-hint">To exclude or correct, end the preview first.</p>
        )}
        <div class="rw-buttons">
          {button("Apply", apply, "rw-primary")}
          {button("Cancel", () => store.do("dismiss"))}
          {state.view.scene && <Toggle command="preview_plots" on={candidate.plots} label="Show its plots" />}
        </div>
      </>
    );
  } else if (form === "exclude") {
    const send = () => store.decide("exclude", { reason }, endExclusion);
    content = <ExcludeForm draft={reason} edit={setReason} send={send} close={close} cancel={endExclusion} />;
  } else if (form === "correct") {
    const send = (fields: object) => store.decide("correct", fields, keepFocus);
    content = (
      <CorrectForm draft={correction} edit={setCorrection} send={send} close={close} cancel={endCorrection} />
    );
  } else {
    const out = count ? excluded : state.model.excluded;
    content = (
      <>
        {out > 0 && !store.offline && (
          <div class="rw-buttons">
            <span class="rw-hint">
              Excluded: {formatCount(out)}
              {count > 0 && " of these"}
            </span>
            {button(
              count ? "Restore" : "Restore all",
              () => store.decide("restore", { all: !count }),
              "rw-last",
            )}
          </div>
        )}
        {count ? (
          <div class="rw-buttons">
            {store.offline && <span class="rw-hint">Curves and tests still include them.</span>}
            {refits && button("Exclude…", () => setForm("exclude"), "rw-primary")}
            {count === 1 && !store.offline && button("Correct…", () => setForm("correct"))}
            {button("Clear", () => store.brush.choose("replace", []), "rw-last")}
          </div>
        ) : (
          <p class="rw-hint rw-buttons">Drag over points to see the fit without them.</p>
        )}
      </>
    );
  }
  return (
    <div class="rw-actions" data-role="actions" ref={box}>
      {content}
    </div>
  );
}
