/** The frame round a lineup or a sandbox, in the explorer's look, and the module that anywidget loads. */

import type { AnyModel } from "@anywidget/types";
import { type FunctionComponent, render } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { confineKeys } from "../keys";
import { type Theme, watchTheme } from "../theme";
import type { Picture } from "../ui/explorer";
import { LabClient } from "./client";

export interface ContentProps<State, Request extends object> {
  client: LabClient<State, Request>;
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
  Content: FunctionComponent<ContentProps<State, Request>>,
) {
  function Frame({ client, picture }: { client: LabClient<State, Request>; picture: Picture }) {
    const root = useRef<HTMLElement>(null);
    const [, redraw] = useState({});
    const [theme, setTheme] = useState<Theme>("light");
    useLayoutEffect(() => client.watch(() => redraw({})), [client]);
    useLayoutEffect(() => (root.current ? watchTheme(root.current, setTheme) : undefined), []);
    useLayoutEffect(() => (root.current ? confineKeys(root.current) : undefined), []);
    const message = HEALTH[client.health] || client.error;
    const busy = client.health !== "lost" && (!client.state || client.pending.length > 0);
    return (
      <section
        ref={root}
        class={`regwidget rw-${name.toLowerCase()} tex2jax_ignore mathjax_ignore`}
        aria-label={name}
        aria-busy={busy ? "true" : "false"}
        data-theme={theme}
        data-health={client.health}
        data-empty={client.state ? undefined : ""}
      >
        {client.state && <Content client={client} state={client.state} theme={theme} />}
        {!client.state && client.health === "lost" && picture.png && (
          <img
            class="rw-still"
            src={`data:image/png;base64,${picture.png}`}
            width={picture.width}
            alt={picture.text}
          />
        )}
        <div role="status" class={message ? "rw-status" : undefined} data-role="status">
          {message}
        </div>
      </section>
    );
  }
  return () => {
    let client: LabClient<State, Request>;
    return {
      initialize({ model }: { model: AnyModel }) {
        client = new LabClient(model);
        return () => client.close();
      },
      render({ model, el }: { model: AnyModel; el: HTMLElement }) {
        render(<Frame client={client} picture={model.get("_picture") ?? {}} />, el);
        return () => render(null, el);
      },
    };
  };
}
