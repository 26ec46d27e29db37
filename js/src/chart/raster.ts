/** Thousands of dots, rasterized straight into pixels: several times as fast as an arc for each. */

import type { Dots } from "./cloud";
import { pixelOf } from "./palette";
import { clamp } from "./svg";

interface Sprite {
  /** For each pixel that is touched, its offset in the sheet and its opacity out of 255. */
  offsets: Int32Array;
  alphas: Uint8Array;
}

/** Dots are placed to half a pixel, and sized to a quarter. */
const PHASES = 2;
const SIZES = 4;
/** Around the sheet, so that a dot at the edge needs no test for each pixel. */
const MARGIN = 16;

// All charts draw on the one sheet, in turn.
let store = new ArrayBuffer(0);

/** Fills a cleared canvas of `ratio` device pixels to a CSS pixel. Returns the dots that are too big for a sprite. */
export function rasterizeDots(context: CanvasRenderingContext2D, layers: Dots[], ratio: number): Dots[] {
  const [width, height] = [context.canvas.width + 2 * MARGIN, context.canvas.height + 2 * MARGIN];
  if (store.byteLength < 4 * width * height) store = new ArrayBuffer(4 * width * height);
  const sheet = new Int32Array(store, 0, width * height).fill(0);
  const rest = layers.map((dots) => ({ ...dots, which: rasterizeLayer(sheet, width, dots, ratio) }));
  const image = new ImageData(new Uint8ClampedArray(store, 0, 4 * width * height), width, height);
  context.putImageData(image, -MARGIN, -MARGIN);
  return rest;
}

function rasterizeLayer(sheet: Int32Array, width: number, dots: Dots, ratio: number): number[] {
  const { x, y, radius } = dots.cloud;
  const sprites: Sprite[] = [];
  const big: number[] = [];
  let [colour, pixel] = ["", 0];
  for (const i of dots.which) {
    const size = Math.round((radius[i] + dots.swell) * ratio * SIZES);
    if (size / SIZES + dots.rimWidth * ratio >= MARGIN - 2) {
      big.push(i);
      continue;
    }
    const across = Math.floor((x[i] * ratio + MARGIN) * PHASES);
    const down = Math.floor((y[i] * ratio + MARGIN) * PHASES);
    const key = (size * PHASES + (across % PHASES)) * PHASES + (down % PHASES);
    sprites[key] ??= spriteOf(dots, size / SIZES, across % PHASES, down % PHASES, ratio, width);
    if (dots.colour(i) !== colour) {
      colour = dots.colour(i);
      pixel = pixelOf(colour);
    }
    blit(sheet, Math.floor(down / PHASES) * width + Math.floor(across / PHASES), sprites[key], pixel);
  }
  return big;
}

function spriteOf(
  dots: Dots,
  radius: number,
  across: number,
  down: number,
  ratio: number,
  width: number,
): Sprite {
  const half = (dots.rimWidth * ratio) / 2;
  const reach = Math.ceil(radius + half + 1);
  const [offsets, alphas]: number[][] = [[], []];
  for (let row = -reach; row <= reach; row++) {
    for (let column = -reach; column <= reach; column++) {
      const distance = Math.hypot(column + 0.5 - (across + 0.5) / PHASES, row + 0.5 - (down + 0.5) / PHASES);
      const within = (edge: number) => clamp(edge - distance + 0.5, 0, 1);
      const fill = dots.fillOpacity * within(radius);
      const rim = dots.rimOpacity * (within(radius + half) - within(radius - half));
      const alpha = Math.round(255 * (fill + rim - fill * rim));
      if (alpha > 3) {
        offsets.push(row * width + column);
        alphas.push(alpha);
      }
    }
  }
  return { offsets: Int32Array.from(offsets), alphas: Uint8Array.from(alphas) };
}

/** Porter and Duff's "over", on colours that are not premultiplied. */
function blit(sheet: Int32Array, centre: number, { offsets, alphas }: Sprite, pixel: number): void {
  for (let k = 0; k < offsets.length; k++) {
    const at = centre + offsets[k];
    const under = sheet[at];
    const alpha = alphas[k];
    const both = alpha + (((under >>> 24) * (256 - alpha)) >> 8);
    let mixed = pixel;
    if (under !== 0 && (under & 0xffffff) !== pixel) {
      const share = ((alpha << 8) / both) | 0;
      const redBlue = ((pixel & 0xff00ff) * share + (under & 0xff00ff) * (256 - share)) >>> 8;
      const green = ((pixel & 0xff00) * share + (under & 0xff00) * (256 - share)) >>> 8;
      mixed = (redBlue & 0xff00ff) | (green & 0xff00);
    }
    sheet[at] = (both << 24) | mixed;
  }
}
