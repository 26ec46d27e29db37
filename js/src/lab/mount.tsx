/** The frame round a lineup or a sandbox, in the explorer's look, and the module that anywidget loads. */

import type { AnyModel } from "@anywidget/types";
import { type FunctionComponent, render } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Theme, watchTheme } from "../theme";
import { Board } from "./board";

export interface Shown<State, Request extends object> {
  board: Board<State, Request>;
  state: State;
  theme: Theme;
}

const HEALTH = {
  live: "",
  waiting: "Waiting for the kernel, which is busy…",
  lost: "The kernel is gone, so this no longer responds. Run this cell again.",
};

export function mount<State, Request extends object>(
  name: string,
  Content: FunctionComponent<Shown<State, Request>>,
) {
  function Frame({ board }: { board: Board<State, Request> }) {
    const root = useRef<HTMLElement>(null);
    const [, redraw] = useState({});
    const [theme, setTheme] = useState<Theme>("light");
    useLayoutEffect(() => board.watch(() => redraw({})), [board]);
    useLayoutEffect(() => (root.current ? watchTheme(root.current, setTheme) : undefined), []);
    const message = HEALTH[board.health] || board.error;
    const busy = board.health !== "lost" && (!board.state || board.pending.length > 0);
    return (
      <section
        ref={root}
        class={`regwidget rw-${name.toLowerCase()} tex2jax_ignore mathjax_ignore`}
        aria-label={name}
        aria-busy={busy ? "true" : "false"}
        data-theme={theme}
        data-lm-suppress-shortcuts="true"
      >
        {board.state && <Content board={board} state={board.state} theme={theme} />}
        <div role="status" class={message ? "rw-status" : undefined} data-role="status">
          {message}
        </div>
      </section>
    );
  }
  return () => {
    let board: Board<State, Request>;
    return {
      initialize({ model }: { model: AnyModel }) {
        board = new Board(model);
        return () => board.close();
      },
      render({ el }: { el: HTMLElement }) {
        render(<Frame board={board} />, el);
        return () => render(null, el);
      },
    };
  };
}
