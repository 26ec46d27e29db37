/** The History tab. */

import { useAnswer, useStore } from "./hooks";
import { Loading } from "./loading";
import { Whole } from "./whole";

export function History() {
  const { store } = useStore();
  const answer = useAnswer("history");
  const { position = 0, steps = [] } = answer.value ?? {};
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and must do so by keyboard
    <div class="rw-page" data-role="history" tabIndex={0}>
      {!answer.value && <Loading answer={answer} />}
      {steps.map(({ changes, model, coefficients }, step) => (
        <div
          key={step}
          class="rw-step"
          data-step={step}
          aria-current={step === position ? "step" : undefined}
        >
          <span class="rw-number">{step}</span>
          <div>
            {changes.map((change) => (
              <p key={change}>
                <b>
                  <Whole text={change} />
                </b>
              </p>
            ))}
            <p class="rw-hint">
              <Whole text={model} />
            </p>
            <dl>
              {coefficients.map(([name, value]) => (
                <div key={name}>
                  <dt>
                    <Whole text={name} />
                  </dt>
                  <dd>{value}</dd>
                </div>
              ))}
            </dl>
          </div>
          {!store.offline && (
            <button
              type="button"
              class="rw-button"
              aria-disabled={step === position}
              onClick={() => store.do("step", { step })}
            >
              {step === position ? "Current" : step < position ? "Go back here" : "Redo to here"}
            </button>
          )}
        </div>
      ))}
    </div>
  );
}
