import { createContext, type RefObject } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Answers, Progress, Query, State } from "../protocol";
import type { Store } from "../store/store";

/** A new object at each change of the store, so that all who use it are drawn again. */
export const StoreContext = createContext({} as { store: Store; state: State });

export const useStore = () => useContext(StoreContext);

export interface Answer<Value> {
  /** The latest there has been, so that the screen does not blink while the next is computed. */
  value: Value | undefined;
  fresh: boolean;
  error: string | undefined;
  progress: Progress | undefined;
}

export function useAnswer<Q extends Query>(
  query: Q,
  { name, about, when = true }: { name?: string; about?: object; when?: boolean } = {},
): Answer<Answers[Q]> {
  const { store } = useStore();
  const need = { query, name, about };
  const last = useRef<Answers[Q] | undefined>(undefined);
  useLayoutEffect(() => (when ? store.watchQuery(need) : undefined), [store, when, JSON.stringify(need)]);
  const result = when ? store.cache.result(need) : {};
  if (result) last.current = result.value as Answers[Q] | undefined;
  const progress = result ? undefined : store.cache.progressOf(query);
  return { value: last.current, fresh: !!result, error: result?.error, progress };
}

export function useSize(ref: RefObject<HTMLElement | null>): [number, number] {
  const [size, setSize] = useState<[number, number]>([0, 0]);
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return;
    const measure = () => {
      const { clientWidth: width, clientHeight: height } = element;
      // A notebook hides the cells that are off screen, and they should come back as they were.
      setSize((old) => (!width || (old[0] === width && old[1] === height) ? old : [width, height]));
    };
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, [ref]);
  return size;
}
