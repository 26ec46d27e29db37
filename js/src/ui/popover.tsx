import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

interface Props {
  label: ComponentChildren;
  title?: string;
  class?: string;
  /** Render the content even while it is closed. */
  kept?: boolean;
  children: (close: () => void, open: boolean) => ComponentChildren;
}

/** A button that opens a sheet beneath it, within the widget. */
export function Popover({ label, title, class: style = "rw-button", kept, children }: Props) {
  const [open, setOpen] = useState(false);
  const anchor = useRef<HTMLDivElement>(null);
  const button = useRef<HTMLButtonElement>(null);
  const sheet = useRef<HTMLDivElement>(null);
  const close = () => {
    setOpen(false);
    button.current?.focus({ preventScroll: true });
  };
  useLayoutEffect(() => {
    const element = anchor.current;
    if (!open || !element) return;
    const away = (event: Event) => event.composedPath().includes(element) || setOpen(false);
    const escaped = (event: KeyboardEvent) => {
      if (event.key !== "Escape") return;
      event.stopPropagation();
      close();
    };
    const listening = new AbortController();
    const { signal } = listening;
    document.addEventListener("pointerdown", away, { capture: true, signal });
    element.closest(".regwidget")?.addEventListener("focusin", away, { signal });
    element.addEventListener("keydown", escaped, { signal });
    return () => listening.abort();
  }, [open]);
  useLayoutEffect(() => {
    // Measuring forces a layout, and this runs at each step of a drag.
    if (!open) return;
    const frame = anchor.current?.closest(".regwidget")?.getBoundingClientRect();
    const under = anchor.current?.getBoundingClientRect();
    if (!sheet.current || !frame || !under) return;
    const { style, offsetWidth } = sheet.current;
    const left = Math.max(frame.left + 8, Math.min(under.left, frame.right - 8 - offsetWidth));
    style.left = `${left - under.left}px`;
    style.maxHeight = `${frame.bottom - under.bottom - 14}px`;
  });
  return (
    // It takes the focus at a click on a label or on text. The widget would otherwise, and so close the sheet.
    <div class="rw-anchor" ref={anchor} tabIndex={-1}>
      <button
        type="button"
        ref={button}
        class={style}
        title={title}
        aria-label={title}
        aria-expanded={open}
        onClick={() => setOpen(!open)}
      >
        {label}
      </button>
      {(open || kept) && (
        <div class="rw-sheet" ref={sheet} hidden={!open}>
          {children(close, open)}
        </div>
      )}
    </div>
  );
}
