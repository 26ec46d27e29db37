/** The side column: the comparison, the tab's tests, the notices, and what can be done with a selection. */

import { useLayoutEffect, useRef } from "preact/hooks";
import { Actions } from "./actions";
import { Comparison } from "./comparison";
import { useAnswer, useStore } from "./hooks";
import { PanelStatistics, Test } from "./tests";

export function Sidebar({ panels }: { panels: string[] }) {
  const { model, view, selection } = useStore().state;
  const answer = useAnswer("notices");
  const notices = (answer.fresh && answer.value) || model.notices;
  const notes = view.scene?.sideNotes ?? [];
  const plot = view.scene?.plot;
  const side = useRef<HTMLDivElement>(null);
  const preview = selection.candidate?.label;
  useLayoutEffect(() => {
    if (preview && side.current) reveal(side.current);
  }, [preview]);
  return (
    <div class="rw-side" ref={side}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and must do so by keyboard */}
      <div class="rw-scroll" tabIndex={0}>
        <Comparison />
        <div data-role="tests">
          {panels.map((name) => (
            <PanelStatistics key={`${plot} ${name}`} name={name} />
          ))}
          {view.scene?.tests.map((title) => (
            <Test key={`${plot} test ${title}`} title={title} />
          ))}
        </div>
        {notes.length > 0 && (
          <div class="rw-section" data-role="notes">
            <div class="rw-heading">On these plots</div>
            {notes.map((note) => (
              <p key={note}>{note}</p>
            ))}
          </div>
        )}
        {notices.length > 0 && (
          <div class="rw-section" data-role="notices">
            <div class="rw-heading">Notices</div>
            {notices.map((notice) => (
              <p key={notice}>{notice}</p>
            ))}
          </div>
        )}
      </div>
      <Actions />
    </div>
  );
}

/** A preview must be seen, and above all its Apply. Of several views, only the one in use moves the page. */
function reveal(side: HTMLElement): void {
  side.firstElementChild?.scrollTo({ top: 0 });
  if (!side.closest(".regwidget")?.matches(":focus-within, :hover")) return;
  for (const part of [side, side.lastElementChild]) part?.scrollIntoView({ block: "nearest" });
}
