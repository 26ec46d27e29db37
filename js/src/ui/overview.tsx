/** What the overview adds to a panel: a verdict from the findings, and the button that pins it. */

import type { Finding } from "../protocol";
import { SEVERITIES } from "./findings";
import { useAnswer, useStore } from "./hooks";
import { IconButton } from "./icons";
import { Shortened } from "./shortened";

/** Undefined until they are those of the model on screen. */
function useFindings(): Finding[] | undefined {
  const { scene } = useStore().state.view;
  const answer = useAnswer("findings", { when: !!scene?.judged.length });
  return answer.fresh ? (answer.value ?? []) : undefined;
}

/** It has its room from the start, so that no point moves when it arrives. */
export function Verdict({ name, width }: { name: string; width: number }) {
  const { store, state } = useStore();
  const findings = useFindings();
  // A pinned panel has none, but its axes stay level with the others'.
  if (!state.view.scene?.judged.includes(name)) return <span class="rw-verdict" />;
  const finding = findings?.find(({ verdicts }) => Object.hasOwn(verdicts, name));
  if (!finding) {
    return (
      <span class="rw-verdict" data-role="verdict" data-severity={findings && "none"}>
        <span>{findings ? "No check: judge by eye" : "Checking…"}</span>
      </span>
    );
  }
  return (
    // biome-ignore lint/a11y/useSemanticElements: it leads to another tab, which has no address
    <button
      type="button"
      role="link"
      class="rw-verdict"
      data-role="verdict"
      data-severity={finding.severity}
      title={finding.message}
      onClick={() => store.do("tab", { tab: "findings" })}
    >
      <span class="rw-severity">{SEVERITIES[finding.severity]}</span>{" "}
      <Shortened text={finding.verdicts[name]} peers={state.model.columns} width={width} />
    </button>
  );
}

/** Four good verdicts must not pass for a sound model. */
export function OtherProblems() {
  const { store, state } = useStore();
  const judged = state.view.scene?.judged ?? [];
  const others = useFindings()?.filter(
    ({ severity, verdicts }) => severity === "problem" && !judged.some((name) => name in verdicts),
  );
  if (!others?.length) return null;
  const checks = others.map(({ check }) => check.replaceAll("_", " ")).join(", ");
  return (
    // biome-ignore lint/a11y/useSemanticElements: it leads to another tab, which has no address
    <button
      type="button"
      role="link"
      class="rw-verdict rw-others"
      data-role="other-problems"
      data-severity="problem"
      title={others.map(({ message }) => message).join("\n\n")}
      onClick={() => store.do("tab", { tab: "findings" })}
    >
      <span class="rw-severity">{SEVERITIES.problem}</span> <span>Also in the findings: {checks}</span>
    </button>
  );
}

export function PinButton({ name }: { name: string }) {
  const { store, state } = useStore();
  const { scene } = state.view;
  if (!scene?.pinned) return null;
  const pinned = scene.pinned.includes(name);
  const toggle = (event: Event) => {
    // An unpinned panel leaves the overview, and would take the keyboard's focus with it.
    const root = (event.currentTarget as HTMLElement).closest(".regwidget");
    if (scene.brief) root?.querySelector<HTMLElement>("[role=tab][aria-selected=true]")?.focus();
    store.do("pin", { plot: scene.plot, panel: name, on: !pinned });
  };
  return (
    <IconButton
      name={pinned ? "unpin" : "pin"}
      label={pinned ? `Unpin ${name} from the overview` : `Pin ${name} to the overview`}
      onClick={toggle}
    />
  );
}
