/** The windows that zooming leads to. */

import type { Drawing, Window } from "../scene";
import { boxBetween, type Frame, type Pair, windowOf } from "./frame";

/** The view scaled by `factor` about a pixel and kept inside the whole drawing; `null` once it is the whole. */
export function zoomAbout(frame: Frame, drawing: Drawing, [x, y]: Pair, factor: number): Window | null {
  const corner = (across: number, down: number): Pair => [x + factor * (across - x), y + factor * (down - y)];
  const wanted = windowOf(
    frame,
    boxBetween(corner(frame.left, frame.top), corner(frame.right, frame.bottom)),
  );
  const within = (side: "x" | "y"): Pair => [
    Math.max(wanted[side][0], drawing[side].limits[0]),
    Math.min(wanted[side][1], drawing[side].limits[1]),
  ];
  const window = { x: within("x"), y: within("y") };
  const whole = (side: "x" | "y") => window[side].every((end, i) => end === drawing[side].limits[i]);
  return whole("x") && whole("y") ? null : window;
}

/** Whether doubles can still tell the window's pixels apart. */
export function resolvable({ x, y }: Window): boolean {
  return [x, y].every(([low, high]) => high - low > 1e-13 * Math.max(Math.abs(low), Math.abs(high), 1e-280));
}
