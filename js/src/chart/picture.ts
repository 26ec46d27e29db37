/** A chart as a file of its own, with the text and the legend that stand round it on the screen. */

import { contextOf, type Palette } from "./palette";
import { Font, oneLine, svg } from "./svg";

export interface Paragraph {
  text: string;
  tone: "ink" | "muted" | "selected";
  bold?: boolean;
  /** Its value without the selection, on the same line if there is room. */
  without?: string;
}

export interface Key {
  text: string;
  /** With no reference to a style sheet. */
  swatch: SVGElement;
}

export interface Surround {
  above: Paragraph[];
  legend: Key[];
  below: Paragraph[];
}

const PNG_SCALE = 3;
const [MARGIN, LINE, SIZE] = [12, 16, 12];

export function surrounded(chart: SVGSVGElement, { above, legend, below }: Surround, palette: Palette) {
  const [inner, tall] = [chart.width.baseVal.value, chart.height.baseVal.value];
  const font = new Font(palette.font, SIZE);
  let top = MARGIN;
  const write = (paragraphs: Paragraph[]): SVGElement[] =>
    paragraphs.flatMap(({ text, tone, bold, without }, place) => {
      if (place && tone !== "selected" && (bold || tone !== paragraphs[place - 1].tone)) top += 4;
      // Bold letters are wider than those that are measured.
      const lines = wrap(text, (line) => font.width(line) * (bold ? 1.18 : 1) <= inner);
      const look = { fill: palette[tone], "font-weight": bold ? 600 : null };
      const start = top + LINE / 2;
      top += LINE * lines.length + 1;
      const texts = lines.map((line, row) => font.text(line, MARGIN, start + LINE * row, look));
      if (!without) return texts;
      if (font.width(text + without) + 12 > inner)
        return [...texts, ...write([{ text: without, tone: "selected" }])];
      texts[0].append(svg("tspan", { dx: 12, fill: palette.selected }, oneLine(without)));
      return texts;
    });

  const heading = svg("g", { id: "heading" }, ...write(above));
  chart.setAttribute("x", String(MARGIN));
  chart.setAttribute("y", String(top));
  top += tall + 6;

  const keys = svg("g", { id: "legend" });
  let left = 0;
  for (const { text, swatch } of legend) {
    const indent = Number(swatch.getAttribute("width")) + 5;
    const lines = wrap(text, (line) => indent + font.width(line) <= inner);
    const width = lines.length > 1 ? inner : indent + font.width(lines[0] ?? "");
    if (left && left + width > inner) [left, top] = [0, top + LINE];
    keys.append(svg("g", { transform: `translate(${MARGIN + left} ${top + 2})` }, swatch));
    for (const [place, line] of lines.entries()) {
      if (place) top += LINE;
      keys.append(font.text(line, MARGIN + left + indent, top + LINE / 2, { fill: palette.ink }));
    }
    left += width + 14;
  }
  if (legend.length) top += LINE + 6;

  const caption = svg("g", { id: "caption" }, ...write(below));
  const [width, height] = [inner + 2 * MARGIN, top + MARGIN - 4];
  return svg(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": palette.font },
    svg("rect", { width, height, fill: palette.paper }),
    heading,
    chart,
    keys,
    caption,
  );
}

/** Lines break at spaces, and within a word only if it is longer than a line. */
export function wrap(text: string, fits: (line: string) => boolean): string[] {
  const lines: string[] = [];
  const add = (piece: string, joint: string) => {
    const last = lines.length - 1;
    if (last >= 0 && fits(lines[last] + joint + piece)) lines[last] += joint + piece;
    else lines.push(piece);
  };
  // "p = 0.03" stays together.
  for (const word of oneLine(text).match(/\S+(?: [=<>] \S+)?/g) ?? []) {
    const pieces = fits(word) ? [word] : [...word];
    for (const [place, piece] of pieces.entries()) add(piece, place ? "" : " ");
  }
  return lines;
}

export const serialized = (picture: SVGSVGElement): string => new XMLSerializer().serializeToString(picture);

export async function rasterized(picture: SVGSVGElement): Promise<Blob> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(serialized(picture))}`;
  await image.decode();
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [PNG_SCALE * image.width, PNG_SCALE * image.height];
  contextOf(canvas).drawImage(image, 0, 0, canvas.width, canvas.height);
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error("The browser could not make a PNG. Save the panel as SVG.");
  return blob;
}
