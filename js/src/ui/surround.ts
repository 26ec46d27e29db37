/** What a saved panel takes along. It is read from the page, so that the file says what the screen says. */

import type { Key, Paragraph, Surround } from "../chart/picture";
import { svg } from "../chart/svg";
import type { LegendEntry, State } from "../protocol";
import type { Drawing } from "../scene";
import { formatCount } from "./format";

const textOf = (element: Element | null | undefined) => element?.textContent?.trim() ?? "";
const within = (scope: Element | null, selector: string) => [
  ...(scope?.querySelectorAll<HTMLElement>(selector) ?? []),
];

export function surroundOf(host: HTMLElement, { model, view, selection }: State, drawing: Drawing): Surround {
  const [panel, root] = [host.closest<HTMLElement>(".rw-panel"), host.closest(".regwidget")];
  const wanted = [panel?.dataset.panel, ...(view.scene?.tests ?? [])];
  const tests = within(root, "[data-test]").filter(({ dataset }) => wanted.includes(dataset.test));
  const said = (tone: Paragraph["tone"], ...texts: string[]) =>
    texts.filter(Boolean).map((text) => ({ text, tone }));
  const all = (scope: Element | null, selector: string) => within(scope, selector).map(textOf);

  const [title = ""] = all(panel, ".rw-panel-head b");
  const [first = ""] = all(panel, ".rw-panel-head > :first-child");
  const tab = view.tabs.find(({ name }) => name === view.tab)?.title;
  const plot = view.plots.find(({ name }) => name === view.scene?.plot)?.title;
  const verdicts = within(panel, "button[data-role=verdict]").map(({ children }) =>
    [...children].map(textOf).join(", for the whole model: "),
  );
  // The overview has its plots' notes in the side column, each after its plot's title.
  const own = `${title.split(":")[0]}: `;
  const notes = (view.scene?.sideNotes ?? []).filter((note) => note.startsWith(own));
  const { candidate } = selection;
  const subject = [model.formula, ...model.facts];
  if (model.excluded) subject.push(`${formatCount(model.excluded)} excluded`);
  const late = [panel, ...within(panel, ".rw-without"), ...tests].some(
    (one) => one?.dataset.stale === "true",
  );
  const shared = view.scene && view.scene.panels.length > 1 ? view.scene.legend : [];
  const undrawn = shared.filter((entry) => !isDrawn(entry, drawing)).map(({ text }) => text);
  return {
    above: [
      { text: title || [...new Set([tab, plot])].join(": "), tone: "ink", bold: true },
      ...said("ink", first.slice(title.length).trim()),
      ...said("selected", ...all(panel, ".rw-without")),
      ...said("ink", ...verdicts),
    ],
    legend: [...keysOf(root).filter(({ text }) => !undrawn.includes(text)), ...selectionKey(host, selection)],
    below: [
      ...said("selected", late ? "Saved while its numbers were still being computed: some may be old." : ""),
      ...tests.flatMap(linesOf).filter(({ text }) => text !== title),
      ...said("ink", ...all(panel, ".rw-caption"), ...all(root, ".rw-main > .rw-note")),
      ...said("ink", ...notes.map((note) => note.slice(own.length))),
      // The overview's is about other panels too.
      ...said("muted", view.tab === "overview" ? "" : view.reading),
      ...said("muted", (candidate?.plots ? `Preview of "${candidate.label}" on ` : "") + subject.join(" · ")),
    ],
  };
}

function linesOf(test: HTMLElement): Paragraph[] {
  return within(test, ".rw-heading, .rw-pairs > div, .rw-hint").map((part) => {
    const [now, without] = within(part, "dd").map(textOf);
    const text = now === undefined ? textOf(part) : `${textOf(part.firstElementChild)}: ${now}`;
    return { text, without, tone: "ink", bold: part.matches(".rw-heading") };
  });
}

/** The legend is that of all the panels on a page. Points and their colours are in each. */
function isDrawn({ style, group }: LegendEntry, { marks }: Drawing): boolean {
  const alike = marks.some((mark) => mark.style.tone === style.tone && mark.style.dotted === style.dotted);
  return alike || group !== null || style.tone === "ink";
}

function keysOf(root: Element | null): Key[] {
  return within(root, "[data-role=legend] .rw-key").flatMap((key) => {
    const shown = key.querySelector("svg");
    if (!shown || getComputedStyle(key).visibility === "hidden") return [];
    const swatch = shown.cloneNode(true) as SVGElement;
    swatch.removeAttribute("style");
    swatch.setAttribute("color", getComputedStyle(shown).color);
    return [{ text: textOf(key), swatch }];
  });
}

/** On the screen, the side column names them. */
function selectionKey(host: HTMLElement, { count, labels, unnamed }: State["selection"]): Key[] {
  if (!count) return [];
  const fill = getComputedStyle(host).getPropertyValue("--rw-selected-fill").trim();
  const swatch = svg("svg", { width: 10, height: 12 }, svg("circle", { cx: 5, cy: 6, r: 3.75, fill }));
  const more = unnamed ? ` and ${formatCount(unnamed)} more` : "";
  // A bare number would read as a count.
  const noun = count === 1 && /^\d+$/.test(labels[0]) ? "case " : "";
  return [{ text: `selected: ${noun}${labels.join(", ")}${more}`, swatch }];
}
