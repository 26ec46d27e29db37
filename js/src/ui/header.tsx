/** What the model is, and what can be done to it as a whole. */

import { useEffect, useState } from "preact/hooks";
import { download } from "./download";
import { formatCount } from "./format";
import { useAnswer, useStore } from "./hooks";
import { Icon } from "./icons";
import { Loading } from "./loading";
import { Popover } from "./popover";
import { SaveExplorer } from "./save-explorer";
import { SuggestionButtons } from "./suggestions";
import { Whole } from "./whole";

export function Header() {
  const { store, state } = useStore();
  const { formula, facts, excluded, undo, redo } = state.model;
  const step = (command: string, label: string, what: string | null) => (
    <button
      type="button"
      class="rw-button"
      aria-disabled={!what}
      title={what ? `${label}: ${what}` : undefined}
      onClick={() => store.do(command)}
    >
      {label}
    </button>
  );
  const remedies = (
    <>
      Remedies <Icon name="down" />
    </>
  );
  return (
    <div class="rw-header" data-role="header">
      <div class="rw-headline" title={[formula, ...facts].join(" · ")}>
        <span class="rw-formula">
          <Whole text={formula} />
        </span>{" "}
        <span class="rw-facts">
          <Whole text={facts.join(" · ")} />
          {excluded > 0 && (
            <>
              {" · "}
              <span class="rw-excluded">{formatCount(excluded)} excluded</span>
            </>
          )}
        </span>
      </div>
      {!store.offline && (
        <div class="rw-commands">
          {step("undo", "Undo", store.deciding && store.fitting ? "the step under way" : undo)}
          {step("redo", "Redo", redo)}
          <Popover label={remedies}>{(close) => <Remedies close={close} />}</Popover>
          <Popover label="Copy code">{() => <Code />}</Popover>
          <Popover label="Report">{() => <Report />}</Popover>
        </div>
      )}
    </div>
  );
}

/** What is on screen but not yet in the model, and so in neither its code nor its report. */
function LeftOut() {
  const { store, state } = useStore();
  const { candidate, refits } = state.selection;
  if (!candidate && !refits && !store.deciding) return null;
  return (
    <p class="rw-note" data-role="left-out">
      {store.deciding
        ? "This leaves out the step that is still being fitted. Wait for it."
        : candidate
          ? "This leaves out the remedy on preview. Apply it first to have it here."
          : "This still has the selected cases in the fit. Exclude them first to leave them out."}
    </p>
  );
}

function Remedies({ close }: { close(): void }) {
  const { candidate } = useStore().state.selection;
  const answer = useAnswer("remedies");
  return (
    <div class="rw-remedies" data-role="remedies">
      <p class="rw-hint">Each is previewed before it changes anything.</p>
      {candidate && (
        <p class="rw-note">Another remedy replaces the one on preview. Apply that first to have both.</p>
      )}
      <Loading answer={answer} />
      {answer.value?.map(({ title, suggestions }) => (
        <details key={title}>
          <summary>{title}</summary>
          <div class="rw-buttons">
            <SuggestionButtons suggestions={suggestions} chosen={close} />
          </div>
        </details>
      ))}
    </div>
  );
}

function Code() {
  const answer = useAnswer("code");
  const [copied, setCopied] = useState<boolean | null>(null);
  const code = answer.fresh ? answer.value : undefined;
  useEffect(() => {
    // The clipboard is closed to pages that are not secure, and to some hosts' frames.
    const copy = async (text: string) => navigator.clipboard.writeText(text);
    if (code)
      copy(code).then(
        () => setCopied(true),
        () => setCopied(false),
      );
  }, [code]);
  return (
    <div class="rw-code">
      <LeftOut />
      <Loading answer={answer} />
      {code && (
        <textarea
          readOnly
          aria-label="Python code"
          data-role="code"
          rows={Math.min(code.split("\n").length + 1, 16)}
        >
          {code}
        </textarea>
      )}
      <p class="rw-hint" role="status">
        {copied === null ? "" : copied ? "Copied. Paste it into a cell." : "Select the code, and copy it."}
      </p>
    </div>
  );
}

function Report() {
  const answer = useAnswer("report");
  const page = answer.fresh ? answer.value : undefined;
  const save = () => page && download("regression-report.html", new Blob([page], { type: "text/html" }));
  return (
    <div class="rw-report">
      <p class="rw-hint">One file with the model, its findings and plots, and all that was done to it.</p>
      <LeftOut />
      <Loading answer={answer} />
      {page && (
        <button type="button" class="rw-button rw-primary" onClick={save}>
          Save as HTML
        </button>
      )}
      <SaveExplorer />
    </div>
  );
}
