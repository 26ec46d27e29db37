/** The keyboard's border round a widget: every key stays inside, but for the host's keys to save and to run. */

const isRunKey = ({ key, shiftKey, ctrlKey, metaKey, altKey }: KeyboardEvent) =>
  key === "Enter" && (shiftKey || ctrlKey || metaKey || altKey);

/** A control must leave these alone. A layout without Latin letters has Ctrl+S where a US one does. */
export function isHostKey(event: KeyboardEvent): boolean {
  const { key = "", code, ctrlKey, metaKey, altKey } = event;
  const isS = /^[ -~]$/.test(key) ? key.toLowerCase() === "s" : code === "KeyS";
  return isRunKey(event) || (isS && (ctrlKey || metaKey) && !altKey);
}

/** Makes `root` that border, and keeps the focus from falling out of it. Returns the way to stop. */
export function confineKeys(root: HTMLElement): () => void {
  const listening = new AbortController();
  const { signal } = listening;
  const focus = () => root.focus({ preventScroll: true });
  root.tabIndex = -1;

  // Jupyter may take keys on their way down, at the document, so this must come sooner.
  const announce = (event: KeyboardEvent) => {
    const path = event.composedPath();
    if (!path.includes(root)) return;
    // Its shortcuts match whatever has the focus, so the mark counts only on the control itself.
    const mark = "data-lm-suppress-shortcuts";
    for (const marked of [root, ...root.querySelectorAll(`[${mark}]`)]) marked.removeAttribute(mark);
    if (!isHostKey(event)) (path[0] as Element).setAttribute(mark, "true");
    // In a text field Jupyter would not run the cell, and a button would take Enter as a click.
    else if (isRunKey(event)) focus();
  };
  window.addEventListener("keydown", announce, { capture: true, signal });

  const stop = (event: KeyboardEvent) => {
    // The host may have seen a modifier go down before the focus came here.
    const released = event.type === "keyup" && /^(Shift|Control|Alt|Meta)$/.test(event.key);
    if (!released && !isHostKey(event)) event.stopPropagation();
  };
  for (const type of ["keydown", "keypress", "keyup"] as const) root.addEventListener(type, stop, { signal });

  // Browsers differ on whether a control that goes reports the loss of its focus, so changes are watched too.
  let held: Element | null = null;
  const recover = () => {
    if (!held) return;
    const gone = !held.isConnected || held.matches(":disabled, [hidden], [hidden] *");
    const { activeElement, body } = document;
    if (gone && (activeElement === body || held.matches(":focus"))) focus();
    else if (!held.matches(":focus") && (gone || document.hasFocus())) held = null;
  };
  const hold = ({ target }: Event) => {
    held = target as Element;
  };
  const release = ({ relatedTarget }: FocusEvent) => {
    if (relatedTarget) held = null;
    else queueMicrotask(recover);
  };
  root.addEventListener("focusin", hold, { signal });
  root.addEventListener("focusout", release, { signal });
  const changes = new MutationObserver(recover);
  changes.observe(root, { subtree: true, childList: true, attributeFilter: ["hidden", "disabled"] });

  // A chart cancels a press, and with it the browser's own move of the focus.
  const pressed = (event: Event) => event.defaultPrevented && !root.matches(":focus-within") && focus();
  root.addEventListener("pointerdown", pressed, { signal });

  return () => {
    listening.abort();
    changes.disconnect();
  };
}
