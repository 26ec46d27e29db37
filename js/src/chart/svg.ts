/** SVG elements, and text that is measured before it is set. */

import { contextOf } from "./palette";

export type Attributes = Record<string, string | number | null>;

export function svg<K extends keyof SVGElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): SVGElementTagNameMap[K] {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null)
      element.setAttribute(name, String(typeof value === "number" ? roundPixels(value) : value));
  }
  element.append(...children);
  return element;
}

export const roundPixels = (pixels: number): number => Math.round(pixels * 100) / 100;

/** The middle of a pixel, where a thin line is sharp. */
export const crisp = (pixels: number): number => Math.floor(pixels) + 0.5;

export const clamp = (value: number, low: number, high: number): number =>
  Math.max(low, Math.min(high, value));

/** XML allows neither control characters nor half a surrogate pair, and a saved picture is XML. */
export const oneLine = (text: string): string => text.replace(/[\s\p{Cc}\p{Cs}\uFFFE\uFFFF]+/gu, " ");

let ruler: CanvasRenderingContext2D | undefined;

export class Font {
  private readonly widths = new Map<string, number>();

  constructor(
    private readonly family: string,
    readonly size: number,
  ) {}

  width(text: string): number {
    let width = this.widths.get(text);
    if (width === undefined) {
      ruler ??= contextOf(document.createElement("canvas"));
      ruler.font = `${this.size}px ${this.family}`;
      width = ruler.measureText(text).width;
      this.widths.set(text, width);
    }
    return width;
  }

  /** Text whose middle is at height `y`, turned about (x, y) by `angle` degrees. */
  text(content: string, x: number, y: number, attributes: Attributes, angle = 0): SVGTextElement {
    const transform = angle ? `rotate(${angle} ${roundPixels(x)} ${roundPixels(y)})` : null;
    return svg(
      "text",
      { x, y: y + 0.35 * this.size, "font-size": this.size, transform, ...attributes },
      content,
    );
  }
}
