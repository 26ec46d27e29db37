/** The theme's colours and font, read from CSS so that a canvas and a saved picture can use them. */

import type { Tone } from "../scene";

export const GROUPS = 8;

export interface Palette extends Record<Tone, string> {
  paper: string;
  grid: string;
  selected: string;
  selectedFill: string;
  groups: string[];
  font: string;
}

export function readPalette(element: Element): Palette {
  const style = getComputedStyle(element);
  const colour = (name: string) => style.getPropertyValue(`--rw-${name}`).trim() || "gray";
  return {
    paper: colour("paper"),
    ink: colour("ink"),
    muted: colour("muted"),
    grid: colour("grid"),
    primary: colour("primary"),
    secondary: colour("secondary"),
    selected: colour("selected"),
    selectedFill: colour("selected-fill"),
    groups: Array.from({ length: GROUPS }, (_, group) => colour(`group-${group}`)),
    font: style.fontFamily || "sans-serif",
  };
}

export function colourOf(palette: Palette, tone: Tone, group: number | null = null): string {
  return group === null || group < 0 ? palette[tone] : palette.groups[group % GROUPS];
}

export function contextOf(canvas: HTMLCanvasElement, willReadFrequently = false): CanvasRenderingContext2D {
  const context = canvas.getContext("2d", { willReadFrequently });
  if (!context) throw new Error("The browser gave no canvas to draw on.");
  return context;
}

const packed = new Map<string, number>();

/** Any CSS colour as the three low bytes of a pixel of `ImageData`. */
export function pixelOf(colour: string): number {
  let pixel = packed.get(colour);
  if (pixel === undefined) {
    const context = contextOf(document.createElement("canvas"), true);
    context.fillStyle = colour;
    context.fillRect(0, 0, 1, 1);
    const [red, green, blue] = context.getImageData(0, 0, 1, 1).data;
    pixel = red | (green << 8) | (blue << 16);
    packed.set(colour, pixel);
  }
  return pixel;
}
