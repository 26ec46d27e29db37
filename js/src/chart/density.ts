/** A grid of counts as a small picture, which the canvas stretches and smooths. */

import type { Density } from "../scene";
import { type Box, boxOf, type Frame, type Pair } from "./frame";
import { colourOf, contextOf, type Palette, pixelOf } from "./palette";

export interface DensityImage {
  picture: HTMLCanvasElement;
  box: Box;
}

/**
 * Opacity rises with the cube root of the count, from about that of one small point, so that the grid runs on from
 * the points around it. With `lit`, only the cells whose middle it accepts are drawn, in the selection's colour.
 */
export function densityImage(
  mark: Density,
  frame: Frame,
  palette: Palette,
  lit?: (at: Pair) => boolean,
): DensityImage {
  const { columns, rows, counts, groups } = mark;
  const box = boxOf(frame, mark);
  const image = new ImageData(columns, rows);
  const pixels = new Int32Array(image.data.buffer);
  let most = 8;
  for (const count of counts) most = Math.max(most, count);
  const colours = [null, ...palette.groups.keys()].map((group) =>
    pixelOf(lit ? palette.selectedFill : colourOf(palette, mark.style.tone, group)),
  );
  const [faintest, deepest] = lit ? [0.55, 1] : groups ? [0.4, 0.95] : [0.27, mark.style.hollow ? 0.5 : 0.92];
  const gain = (deepest - faintest) / (Math.cbrt(most) - 1);
  for (let cell = 0; cell < counts.length; cell++) {
    if (!counts[cell]) continue;
    const column = cell % columns;
    const row = rows - 1 - Math.floor(cell / columns);
    const x = box.left + ((column + 0.5) / columns) * (box.right - box.left);
    const y = box.top + ((row + 0.5) / rows) * (box.bottom - box.top);
    if (lit && !lit([x, y])) continue;
    const opacity = faintest + gain * (Math.cbrt(counts[cell]) - 1);
    pixels[row * columns + column] = (Math.round(255 * opacity) << 24) | colours[groups ? groups[cell] : 0];
  }
  const picture = document.createElement("canvas");
  [picture.width, picture.height] = [columns, rows];
  contextOf(picture).putImageData(image, 0, 0);
  return { picture, box };
}

/** The cell under a pixel, if it holds any case. */
export function cellAt(mark: Density, frame: Frame, [x, y]: Pair): Box | null {
  const box = boxOf(frame, mark);
  const [wide, high] = [(box.right - box.left) / mark.columns, (box.bottom - box.top) / mark.rows];
  const [column, row] = [Math.floor((x - box.left) / wide), Math.floor((box.bottom - y) / high)];
  if (column < 0 || column >= mark.columns || !mark.counts[row * mark.columns + column]) return null;
  const [left, bottom] = [box.left + column * wide, box.bottom - row * high];
  return { left, bottom, right: left + wide, top: bottom - high };
}
