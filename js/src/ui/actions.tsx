/** The decisions: exclude, restore or correct what is selected, and apply or drop a remedy on preview. */

import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useStore } from "./hooks";
import { Toggle } from "./toggle";

export function Actions() {
  const { store, state } = useStore();
  const { count, excluded, candidate, refits } = state.selection;
  const [form, setForm] = useState<"exclude" | "correct" | null>(null);
  const box = useRef<HTMLDivElement>(null);
  if (form && (!count || candidate)) setForm(null);
  /** The button that was pressed may be about to go, and the focus must not fall out of the widget with it. */
  const keepFocus = () => box.current?.closest<HTMLElement>(".regwidget")?.focus({ preventScroll: true });
  const button = (label: string, action: () => void, primary = false) => (
    <button
      type="button"
      class={primary ? "rw-button rw-primary" : "rw-button"}
      onClick={() => {
        keepFocus();
        action();
      }}
    >
      {label}
    </button>
  );
  const done = () => {
    keepFocus();
    setForm(null);
  };

  let content: ComponentChildren;
  if (candidate) {
    content = (
      <div class="rw-buttons">
        {button("Apply", () => store.do("apply"), true)}
        {button("Cancel", () => store.do("dismiss"))}
        {state.view.scene && <Toggle command="preview_plots" on={candidate.plots} label="Show its plots" />}
      </div>
    );
  } else if (form === "exclude") {
    content = (
      <Form action="Exclude" send={(fields) => store.do("exclude", fields)} done={done}>
        <Reason placeholder="Why do these cases not belong?" />
      </Form>
    );
  } else if (form === "correct") {
    const send = (fields: Record<string, unknown>) =>
      store.do("correct", { ...fields, column: Number(fields.column) });
    content = (
      <Form action="Preview" send={send} done={done}>
        <div class="rw-buttons">
          <select name="column" aria-label="Column to correct">
            {state.model.columns.map((name, place) => (
              <option key={place} value={place}>
                {name}
              </option>
            ))}
          </select>
          <input
            type="text"
            name="value"
            aria-label="Right value"
            placeholder="Right value"
            maxLength={200}
            required
          />
        </div>
        <Reason placeholder="How do you know?" />
      </Form>
    );
  } else if (count) {
    content = (
      <div class="rw-buttons">
        {refits && button("Exclude…", () => setForm("exclude"), true)}
        {excluded > 0 && button("Restore", () => store.do("restore"))}
        {count === 1 && button("Correct…", () => setForm("correct"))}
        {button("Clear", () => store.brush.choose("replace", []))}
      </div>
    );
  } else if (state.model.excluded) {
    content = <div class="rw-buttons">{button("Restore all", () => store.do("restore", { all: true }))}</div>;
  } else {
    content = <p class="rw-hint">Drag over points to see the fit without them.</p>;
  }
  return (
    <div class="rw-actions" data-role="actions" ref={box}>
      {content}
    </div>
  );
}

function Reason({ placeholder }: { placeholder: string }) {
  return <input type="text" name="reason" aria-label="Reason" placeholder={placeholder} maxLength={500} />;
}

interface FormProps {
  action: string;
  send(fields: Record<string, unknown>): void;
  done(): void;
  children: ComponentChildren;
}

/** Not a `form` element: a host's sandboxed frame may forbid submitting one. */
function Form({ action, send, done, children }: FormProps) {
  const box = useRef<HTMLFieldSetElement>(null);
  const fields = () => [...(box.current?.querySelectorAll<HTMLInputElement>("[name]") ?? [])];
  useLayoutEffect(() => fields()[0]?.focus({ preventScroll: true }), []);
  const submit = () => {
    if (!fields().every((field) => field.reportValidity())) return;
    send(Object.fromEntries(fields().map(({ name, value }) => [name, value])));
    done();
  };
  const keyDown = (event: KeyboardEvent) => {
    if (event.key === "Escape") done();
    else if (event.key === "Enter" && event.target instanceof HTMLInputElement && !event.isComposing)
      submit();
    else return;
    event.preventDefault();
  };
  return (
    <fieldset class="rw-form" ref={box} aria-label={action} onKeyDown={keyDown}>
      {children}
      <div class="rw-buttons">
        <button type="button" class="rw-button rw-primary" onClick={submit}>
          {action}
        </button>
        <button type="button" class="rw-button" onClick={done}>
          Cancel
        </button>
      </div>
    </fieldset>
  );
}
