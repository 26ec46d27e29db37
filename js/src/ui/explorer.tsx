/** One view of an explorer. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Store } from "../store/store";
import { type Theme, watchTheme } from "../theme";
import { Header } from "./header";
import { Shared } from "./hooks";
import { Main } from "./main";
import { Strip } from "./strip";

const HEALTH = {
  live: "",
  waiting: "Waiting for the kernel, which is busy…",
  lost: "The kernel is gone, so the plots no longer respond. Run this cell again.",
};

export function Explorer({ store }: { store: Store }) {
  const root = useRef<HTMLDivElement>(null);
  const [, redraw] = useState({});
  const [theme, setTheme] = useState<Theme>("light");
  const [id] = useState(() => `rw-${Math.random().toString(36).slice(2)}`);
  useLayoutEffect(() => store.subscribe(() => redraw({})), [store]);
  useLayoutEffect(() => (root.current ? watchTheme(root.current, setTheme) : undefined), []);

  const { state } = store;
  const { health } = store.link;
  const keyDown = (event: KeyboardEvent) => {
    const typing = event.target instanceof HTMLInputElement && /text|search/.test(event.target.type);
    const key = event.key.toLowerCase();
    if (typing || event.defaultPrevented || store.brush.dragging) return;
    if (key === "escape" && state?.selection.candidate) store.do("dismiss");
    else if (key === "escape" && state?.selection.count) store.brush.choose("replace", []);
    else if (key === "z" && (event.ctrlKey || event.metaKey)) store.do(event.shiftKey ? "redo" : "undo");
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  const message = HEALTH[health] || store.error;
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
      data-lm-suppress-shortcuts="true"
      tabIndex={-1}
      onKeyDown={keyDown}
    >
      {state && (
        <Shared.Provider value={{ store, state }}>
          <Header />
          <Strip id={id} />
          <Main id={id} theme={theme} />
        </Shared.Provider>
      )}
      <div role="status" class={message ? "rw-status" : undefined} data-role="status">
        {message}
      </div>
    </div>
  );
}
