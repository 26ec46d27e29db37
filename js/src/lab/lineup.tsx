/** Twenty plots to choose from. The browser learns which is real only in the reply to a choice. */

import type { Drawing } from "../scene";
import { Whole } from "../ui/whole";
import type { ContentProps } from "./mount";
import { StaticChart } from "./static-chart";

export interface State {
  formula: string;
  axes: string;
  drawings: Drawing[];
  choice: number | null;
  answer: number | null;
  verdict: string[];
}

export interface Request {
  choose: number;
}

const QUESTION = [
  "Which plot is least like the others?",
  "One shows your data. The rest were simulated from the fitted model, so nothing is wrong in them. " +
    "Click your choice, or use the arrow keys and Enter. You have one try.",
];

export function Lineup({ client, state, theme }: ContentProps<State, Request>) {
  const { choice, answer } = state;
  const [headline, detail] = choice === null ? QUESTION : state.verdict;
  return (
    <>
      <div class="rw-header">
        <div class="rw-headline" title={`${state.formula} · ${state.axes}`}>
          <span class="rw-formula">
            <Whole text={state.formula} />
          </span>
          <span class="rw-facts">
            <Whole text={state.axes} />
          </span>
        </div>
      </div>
      <p class="rw-outcome" data-role="verdict" aria-live="polite">
        <b>{headline}</b> {detail}
      </p>
      <div class="rw-suspects">
        {state.drawings.map((drawing, index) => {
          const number = index + 1;
          const tags = [number === answer && "real", number === choice && "your choice"].filter(Boolean);
          return (
            <button
              key={number}
              type="button"
              class="rw-suspect"
              data-panel={number}
              data-real={answer === null ? undefined : number === answer}
              aria-label={[`Plot ${number}`, ...tags, drawing.description].join(". ")}
              aria-pressed={number === choice}
              aria-disabled={choice !== null}
              onClick={() => choice === null && client.ask({ choose: number })}
              onKeyDown={moveFocus}
            >
              <span class="rw-ticket">
                <b>{number}</b> {tags.join(", ")}
              </span>
              <span class="rw-picture">
                <StaticChart drawing={drawing} theme={theme} xTitle={false} yTitle={false} />
              </span>
            </button>
          );
        })}
      </div>
    </>
  );
}

function moveFocus(event: KeyboardEvent): void {
  const button = event.currentTarget as HTMLElement;
  const all = [...(button.parentElement?.children ?? [])] as HTMLElement[];
  const columns = all.filter((other) => other.offsetTop === button.offsetTop).length;
  const by = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  if (!by) return;
  all[all.indexOf(button) + by]?.focus();
  event.preventDefault();
}
