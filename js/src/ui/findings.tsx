/** The Findings tab. */

import type { Finding } from "../protocol";
import { useAnswer, useStore } from "./hooks";
import { Loading } from "./loading";
import { SuggestionButtons } from "./suggestions";

export const SEVERITIES = { problem: "Problem", note: "Note", ok: "Fine" };

export function Findings({ seek }: { seek(finding: Finding): void }) {
  const { store } = useStore();
  const answer = useAnswer("findings");
  const findings = (answer.fresh && answer.value) || [];
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and must do so by keyboard
    <div class="rw-page" data-role="findings" tabIndex={0}>
      <Loading answer={answer} />
      {findings.map((finding, place) => {
        const { check, severity, message, cases, plot, suggestions } = finding;
        const show = () => {
          seek(finding);
          store.do("finding", { finding: place, show: true });
        };
        return (
          <div key={place} class="rw-finding" data-check={check} data-severity={severity}>
            <span class="rw-severity">{SEVERITIES[severity]}</span>
            <div>
              <p>
                <b>{check.replaceAll("_", " ")}.</b> {message}{" "}
                {plot && (
                  <button type="button" class="rw-link" onClick={show}>
                    Show the plot
                  </button>
                )}
              </p>
              {(cases || suggestions.length > 0) && (
                <div class="rw-buttons">
                  {cases && (
                    <button
                      type="button"
                      class="rw-button"
                      onClick={() => store.do("finding", { finding: place })}
                    >
                      Select {cases}
                    </button>
                  )}
                  <SuggestionButtons suggestions={suggestions} />
                </div>
              )}
            </div>
          </div>
        );
      })}
    </div>
  );
}
