/** What hovering shows: a case's label, its row of data and its statistics. */

import { useLayoutEffect, useRef } from "preact/hooks";
import type { Target } from "../chart";
import { useAnswer } from "./hooks";
import { Whole } from "./whole";

export interface Hover {
  target: Target;
  panel: string;
  /** The pointer, in client coordinates. */
  x: number;
  y: number;
}

const GAP = 14;

export function Tooltip({ hover: { target, panel, x, y } }: { hover: Hover }) {
  const box = useRef<HTMLDivElement>(null);
  const about = "reach" in target ? { panel, at: [target.x, target.y], reach: target.reach } : target;
  const answer = useAnswer("card", { about, when: !("name" in target) });
  const card = answer.fresh ? answer.value : null;
  const label = "name" in target ? target.name : card?.label;
  useLayoutEffect(() => {
    const element = box.current;
    const frame = element?.closest(".regwidget")?.getBoundingClientRect();
    const origin = element?.offsetParent?.getBoundingClientRect();
    if (!element || !frame || !origin) return;
    const { offsetWidth: width, offsetHeight: height } = element;
    const left = x + GAP + width < frame.right ? x + GAP : Math.max(frame.left, x - GAP - width);
    const top = Math.max(frame.top, Math.min(y + GAP, frame.bottom - height - 4));
    element.style.transform = `translate(${left - origin.left}px, ${top - origin.top}px)`;
  });
  if (!label) return null;
  return (
    <div class="rw-tooltip" role="tooltip" aria-live="polite" ref={box}>
      <b>
        <Whole text={label} />
      </b>
      {"name" in target && target.detail && <p class="rw-detail">{target.detail}</p>}
      {card?.note && <p>{card.note}</p>}
      <div>
        {[card?.data, card?.statistics].map(
          (pairs, part) =>
            !!pairs?.length && (
              <dl key={part}>
                {pairs.map(([name, value], place) => (
                  <div key={place}>
                    <dt>
                      <Whole text={name} />
                    </dt>
                    <dd>
                      <Whole text={value} />
                    </dd>
                  </div>
                ))}
              </dl>
            ),
        )}
      </div>
    </div>
  );
}
