/** The rows of a forest plot, each of which is pointed at as a whole, label included. */

import type { Frame, Pair } from "./frame";
import type { Rendered } from "./layers";
import { svg } from "./svg";

/** The least height of a row, and of all else in its chart, in pixels. */
const PITCH = 14;
const AXIS = 52;

export const heightOfRows = (count: number): number => count * PITCH + AXIS;

/** The row at that place, if it has something to tell. */
export function rowAt({ drawing, frame }: Rendered, [, down]: Pair): number | null {
  const row = Math.round(frame.y.invert(down)) + 0;
  return down >= frame.top && down <= frame.bottom && drawing.rows?.[row]?.detail ? row : null;
}

export function rowBand(frame: Frame, row: number | null, name: string, fill: string): SVGElement | null {
  if (row === null) return null;
  const [top, bottom] = [frame.y(row + 0.5), frame.y(row - 0.5)];
  const place = { x: 0, y: top, width: frame.right, height: bottom - top, rx: 3 };
  return svg("rect", { ...place, "data-row": name, fill, "fill-opacity": 0.16 });
}
