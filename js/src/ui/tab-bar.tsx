/** The tabs, on one line: those that do not fit go under "More". */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Named } from "../protocol";
import { useAnswer, useSize, useStore } from "./hooks";
import { Icon } from "./icons";
import { Popover } from "./popover";

const ROOM_FOR_MORE = 112;
const STEPS: Record<string, number> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

export function TabBar({ id }: { id: string }) {
  const { store, state } = useStore();
  const { tabs, tab: open } = state.view;
  const strip = useRef<HTMLDivElement>(null);
  const ruler = useRef<HTMLDivElement>(null);
  const [width] = useSize(strip);
  const [fitting, setFitting] = useState(tabs.length);
  const findings = useAnswer("findings", { when: tabs.some(({ name }) => name === "findings") });
  const problems = findings.fresh
    ? findings.value?.filter(({ severity }) => severity === "problem")
    : undefined;

  useLayoutEffect(() => {
    const ends = [...(ruler.current?.children ?? [])].map(
      (one) => (one as HTMLElement).offsetLeft + one.clientWidth,
    );
    const all = !width || (ends.at(-1) ?? 0) <= width;
    setFitting(all ? tabs.length : Math.max(1, ends.filter((end) => end <= width - ROOM_FOR_MORE).length));
  }, [width, tabs.map(({ name }) => name).join()]);

  const text = ({ name, title }: Named) => (
    <>
      {title}
      {name === "findings" && (
        <span class="rw-count" data-problems={problems?.length}>
          {problems && ` (${problems.length})`}
        </span>
      )}
    </>
  );
  const list = (some: Named[], label: string, close?: () => void) => (
    <div role="tablist" aria-label={label} aria-orientation={close && "vertical"} onKeyDown={moveFocus}>
      {some.map((tab, place) => (
        <button
          key={tab.name}
          type="button"
          role="tab"
          class="rw-tab"
          data-tab={tab.name}
          aria-selected={tab.name === open}
          aria-controls={id}
          tabIndex={tab.name === open || (!place && !some.some(({ name }) => name === open)) ? 0 : -1}
          onClick={() => {
            store.send({ command: "tab", fields: { tab: tab.name }, key: "tab" });
            close?.();
          }}
        >
          {text(tab)}
        </button>
      ))}
    </div>
  );
  const rest = tabs.slice(fitting);
  const hidden = rest.find(({ name }) => name === open);
  const more = (
    <>
      {hidden?.title ?? "More"} <Icon name="down" />
    </>
  );
  return (
    <div class="rw-strip" ref={strip}>
      {list(tabs.slice(0, fitting), "Diagnostics")}
      {rest.length > 0 && (
        <Popover
          label={more}
          title={hidden && `More: ${hidden.title}`}
          class={hidden ? "rw-tab rw-open" : "rw-tab"}
          kept
        >
          {(close) => list(rest, "More diagnostics", close)}
        </Popover>
      )}
      <div class="rw-ruler" ref={ruler} aria-hidden="true">
        {tabs.map(({ name, title }) => (
          <span key={name} class="rw-tab" data-text={name === "findings" ? `${title} (0) ` : title} />
        ))}
      </div>
    </div>
  );
}

function moveFocus(event: KeyboardEvent): void {
  const tabs = [...(event.currentTarget as HTMLElement).children] as HTMLElement[];
  const from = tabs.indexOf(event.target as HTMLElement);
  const to = event.key === "Home" ? 0 : event.key === "End" ? -1 : (from + STEPS[event.key]) % tabs.length;
  if (Number.isNaN(to)) return;
  event.preventDefault();
  tabs.at(to)?.focus();
}
