/** The forms that exclude cases and correct a value. They hold no text: that is their owner's `draft`. */

import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { isHostKey } from "../keys";
import { useAnswer, useStore } from "./hooks";

/** The column is kept by name, as a remedy changes their order. */
export const BLANK_CORRECTION = { column: "", value: "", missing: false, reason: "" };

interface Exits {
  /** Keeps the draft. */
  close(): void;
  cancel(): void;
}

interface Props<Draft> extends Exits {
  draft: Draft;
  edit(draft: Draft): void;
  send(fields: object): void;
}

export function ExcludeForm({ draft, edit, send, ...exits }: Props<string>) {
  const { count, refits } = useStore().state.selection;
  const obstacle = count ? "These cases cannot be excluded." : "Select the cases to exclude.";
  return (
    <Form action="Exclude" obstacle={refits ? "" : obstacle} send={() => send({})} {...exits}>
      <Reason placeholder="Why do these cases not belong?" text={draft} edit={edit} />
    </Form>
  );
}

export function CorrectForm({ draft, edit, send, ...exits }: Props<typeof BLANK_CORRECTION>) {
  const { model, selection } = useStore().state;
  const single = selection.count === 1;
  const present = useAnswer("values", { when: single });
  const column = Math.max(0, model.columns.indexOf(draft.column));
  const change = (part: Partial<typeof draft>) => edit({ ...draft, column: model.columns[column], ...part });
  const obstacle = single ? "" : "Select the one case to correct.";
  return (
    <Form action="Preview" obstacle={obstacle} send={() => send({ ...draft, column })} {...exits}>
      <p class="rw-present" data-role="present" data-stale={!present.fresh}>
        {present.value && (
          <>
            {present.value.label}: {model.columns[column]} is{" "}
            <b>{present.value.values[column] || "missing"}</b>
          </>
        )}
      </p>
      <div class="rw-buttons">
        <select
          aria-label="Column to correct"
          value={String(column)}
          onChange={(event) => change({ column: model.columns[event.currentTarget.selectedIndex] })}
        >
          {model.columns.map((name, place) => (
            <option key={place} value={String(place)}>
              {name}
            </option>
          ))}
        </select>
        <input
          type="text"
          aria-label="Right value"
          placeholder="Right value"
          maxLength={200}
          required
          disabled={draft.missing}
          value={draft.value}
          onInput={(event) => change({ value: event.currentTarget.value })}
        />
      </div>
      <label class="rw-control">
        <input type="checkbox" checked={draft.missing} onChange={() => change({ missing: !draft.missing })} />
        Set it to missing
      </label>
      <Reason placeholder="How do you know?" text={draft.reason} edit={(reason) => change({ reason })} />
    </Form>
  );
}

function Reason({
  placeholder,
  text,
  edit,
}: {
  placeholder: string;
  text: string;
  edit(text: string): void;
}) {
  return (
    <input
      type="text"
      aria-label="Reason"
      placeholder={placeholder}
      maxLength={500}
      value={text}
      onInput={(event) => edit(event.currentTarget.value)}
    />
  );
}

interface FormProps extends Exits {
  action: string;
  /** Why it cannot be sent now. */
  obstacle: string;
  send(): void;
  children: ComponentChildren;
}

/** Not a `form` element: a host's sandboxed frame may forbid submitting one. */
function Form({ action, obstacle, send, close, cancel, children }: FormProps) {
  const box = useRef<HTMLFieldSetElement>(null);
  const fields = () => [...(box.current?.querySelectorAll<HTMLInputElement>("input, select") ?? [])];
  useLayoutEffect(() => {
    // A form also comes back when a preview ends, and must not then take the focus from a panel or a cell.
    if (box.current?.closest(".regwidget")?.matches(":focus")) fields()[0]?.focus({ preventScroll: true });
  }, []);
  const submit = () => {
    if (!obstacle && fields().every((field) => field.reportValidity())) send();
  };
  const keyDown = (event: KeyboardEvent) => {
    if (isHostKey(event)) return;
    // Safari marks the key that ends a composition by its code alone.
    const composing = event.isComposing || event.keyCode === 229;
    if (event.key === "Escape") close();
    else if (event.key === "Enter" && event.target instanceof HTMLInputElement && !composing) submit();
    else return;
    event.preventDefault();
  };
  return (
    <fieldset class="rw-form" ref={box} aria-label={action} onKeyDown={keyDown}>
      {obstacle && <p class="rw-hint">{obstacle}</p>}
      {children}
      <div class="rw-buttons">
        <button type="button" class="rw-button rw-last" onClick={cancel}>
          Cancel
        </button>
        <button type="button" class="rw-button rw-primary" aria-disabled={!!obstacle} onClick={submit}>
          {action}
        </button>
      </div>
    </fieldset>
  );
}
