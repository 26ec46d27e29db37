/** A button may give way to something else when it is clicked. The rest of a double click must not reach that. */

const DOUBLE_CLICK_MS = 500;
const DOUBLE_CLICK_PX = 4;

/** Returns the function that ends the guard. */
export function guardDoubleClicks(root: HTMLElement): () => void {
  let first: { button: Element; event: MouseEvent } | null = null;
  /** A chart acts on pointer events, which do not count clicks, so there the time and the place must tell. */
  const repeats = (event: MouseEvent, earlier: MouseEvent) =>
    event.type === "pointerdown"
      ? !!(event.target as Element).closest(".rw-host") &&
        event.timeStamp - earlier.timeStamp < DOUBLE_CLICK_MS &&
        Math.hypot(event.clientX - earlier.clientX, event.clientY - earlier.clientY) <= DOUBLE_CLICK_PX
      : event.detail > 1;
  const check = (event: MouseEvent) => {
    const button = (event.target as Element).closest("button");
    if (first && button !== first.button && repeats(event, first.event)) {
      event.preventDefault();
      event.stopPropagation();
    } else if (event.type === "click") first = button && { button, event };
    else if (event.type === "mousedown" && event.detail === 1) first = null;
  };
  const listening = new AbortController();
  for (const type of ["pointerdown", "mousedown", "click", "dblclick"] as const)
    root.addEventListener(type, check, { capture: true, signal: listening.signal });
  return () => listening.abort();
}
