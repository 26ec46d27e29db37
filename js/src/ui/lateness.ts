import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

const LATE = 150;

/**
 * Sets `data-late` once something has been stale for a while. Only then is it styled to fade, since even a
 * transition that is still waiting has its element painted again on a layer of its own.
 */
export function useLateness(root: RefObject<HTMLElement | null>): void {
  const timer = useRef(0);
  useLayoutEffect(() => {
    const element = root.current;
    if (element?.querySelector("[data-stale=true], [data-stale-refit=true]")) {
      timer.current ||= window.setTimeout(() => element.setAttribute("data-late", "true"), LATE);
    } else {
      clearTimeout(timer.current);
      timer.current = 0;
      element?.removeAttribute("data-late");
    }
  });
}
