/** The shapes that a drag can trace. Each turns the pointer's latest place, in pixels, into a region. */

import type { Region, Window } from "../scene";
import { boxBetween, boxOf, clampTo, type Frame, type Pair, windowOf } from "./frame";
import { clamp } from "./svg";

export type Trace = (to: Pair) => Region;

const LASSO_STEP = 3;
const MOST_CORNERS = 600;

export function rectangleFrom(frame: Frame, from: Pair): Trace {
  return (to) => ({
    shape: "rectangle",
    ...windowOf(frame, boxBetween(clampTo(frame, from), clampTo(frame, to))),
  });
}

export function movedFrom(frame: Frame, from: Pair, rectangle: Window): Trace {
  const { left, top, right, bottom } = boxOf(frame, rectangle);
  return ([x, y]) => {
    const across = clamp(x - from[0], Math.min(frame.left - left, 0), Math.max(frame.right - right, 0));
    const down = clamp(y - from[1], Math.min(frame.top - top, 0), Math.max(frame.bottom - bottom, 0));
    const box = boxBetween([left + across, top + down], [right + across, bottom + down]);
    return { shape: "rectangle", ...windowOf(frame, box) };
  };
}

export function lassoFrom(frame: Frame, from: Pair): Trace {
  // The start is doubled so that the first move already makes a polygon.
  let corners = [clampTo(frame, from), clampTo(frame, from)];
  return (to) => {
    const end = clampTo(frame, to);
    const outline = [...corners, end];
    const [x, y] = corners[corners.length - 1];
    if (Math.hypot(end[0] - x, end[1] - y) >= LASSO_STEP) corners.push(end);
    if (corners.length > MOST_CORNERS) corners = corners.filter((_, i) => i % 2 === 0);
    return {
      shape: "polygon",
      x: outline.map((corner) => frame.x.invert(corner[0])),
      y: outline.map((corner) => frame.y.invert(corner[1])),
    };
  };
}
