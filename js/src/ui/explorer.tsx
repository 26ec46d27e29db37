/** One view of an explorer. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { confineKeys } from "../keys";
import type { Store } from "../store/store";
import { type Theme, watchTheme } from "../theme";
import { guardDoubleClicks } from "./double-click";
import { Header } from "./header";
import { StoreContext } from "./hooks";
import { useLateness } from "./lateness";
import { Main } from "./main";
import { TabBar } from "./tab-bar";

const HEALTH = {
  live: "",
  waiting: "Waiting for the kernel, which is busy…",
  lost: "The kernel is gone, so the plots no longer respond. Run this cell again.",
};

/** Before the kernel has said anything, there may be none. */
const HEALTH_AT_FIRST = {
  live: "",
  waiting: "Waiting for the kernel. If it is not busy, run this cell again.",
  lost: "Run this cell to explore the model.",
};

/** From `regwidget/widget/fallback.py`. It is empty if none was drawn. */
export interface Picture {
  png?: string;
  width?: number;
  text?: string;
}

export function Explorer({ store, picture }: { store: Store; picture: () => Picture }) {
  const root = useRef<HTMLDivElement>(null);
  const [, redraw] = useState({});
  const [theme, setTheme] = useState<Theme>("light");
  const [id] = useState(() => `rw-${Math.random().toString(36).slice(2)}`);
  useLayoutEffect(() => store.subscribe(() => redraw({})), [store]);
  useLayoutEffect(() => (root.current ? watchTheme(root.current, setTheme) : undefined), []);
  useLayoutEffect(() => (root.current ? guardDoubleClicks(root.current) : undefined), []);
  useLayoutEffect(() => (root.current ? confineKeys(root.current) : undefined), []);
  useLateness(root);

  const { state } = store;
  const { health } = store.connection;
  const keyDown = (event: KeyboardEvent) => {
    const typing = event.target instanceof HTMLInputElement && /text|search/.test(event.target.type);
    const key = event.key.toLowerCase();
    if (typing || event.defaultPrevented || store.brush.dragging) return;
    if (key === "escape" && store.deciding) store.do("withdraw");
    else if (key === "escape" && store.fitting) store.withdraw();
    else if (key === "escape" && state?.selection.candidate) store.do("dismiss");
    else if (key === "escape" && state?.selection.count) store.brush.choose("replace", []);
    else if (key === "z" && (event.ctrlKey || event.metaKey)) store.do(event.shiftKey ? "redo" : "undo");
    else return;
    event.preventDefault();
  };
  const news = store.error || store.connection.notice || (store.fitting ? "Fitting the model…" : "");
  const message = (state ? HEALTH : HEALTH_AT_FIRST)[health] || news;
  const still = state || health === "live" ? {} : picture();
  return (
    // biome-ignore lint/a11y/useSemanticElements: a fieldset cannot be laid out as this is
    <div
      ref={root}
      class="regwidget tex2jax_ignore mathjax_ignore"
      role="group"
      aria-label="Regression diagnostics"
      aria-busy={store.busy ? "true" : "false"}
      data-theme={theme}
      data-health={health}
      data-empty={state ? undefined : ""}
      onKeyDown={keyDown}
    >
      {state && (
        <StoreContext.Provider value={{ store, state }}>
          <Header />
          <TabBar id={id} />
          <Main id={id} theme={theme} />
        </StoreContext.Provider>
      )}
      {still.png && (
        <img
          class="rw-still"
          src={`data:image/png;base64,${still.png}`}
          width={still.width}
          alt={still.text}
        />
      )}
      <div role="status" class={message ? "rw-status" : undefined} data-role="status">
        {message}
      </div>
    </div>
  );
}
