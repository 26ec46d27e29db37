/** Lines, bands, segments, rectangles and rules, as SVG. */

import type { Band, Boxes, Line, Mark, Rule, Style } from "../scene";
import { type Box, boxBetween, contains, type Frame, type Pair, rectangleOf } from "./frame";
import { colourOf, type Palette } from "./palette";
import { type Attributes, clamp, crisp, roundPixels, svg } from "./svg";

export type Stroke = [Pair, Pair];

export const BAND_OPACITY = 0.14;

export function strokeOf(style: Style, dashed: boolean): Attributes {
  const dotted = style.dotted && !dashed;
  return {
    fill: "none",
    "stroke-width": dotted ? 1.3 * style.width : style.width,
    "stroke-dasharray": dashed ? "7 4" : dotted ? "0.4 3.6" : null,
    "stroke-linecap": dotted ? "round" : null,
    "stroke-linejoin": "round",
  };
}

/** A group that shows nothing outside the axes. A nested `svg` clips without an id, which pages could repeat. */
export function clipped(frame: Frame, children: SVGElement[]): SVGElement {
  const place = rectangleOf(frame);
  const viewBox = `${place.x} ${place.y} ${place.width} ${place.height}`;
  return svg("svg", { ...place, viewBox, overflow: "hidden" }, ...children);
}

/** The filled marks, which lie under the points. */
export function areasOf(marks: Mark[], frame: Frame, palette: Palette): SVGElement[] {
  return marks.flatMap((mark) => {
    const named = { "data-mark": mark.role };
    if (mark.kind === "band") {
      const fill = colourOf(palette, mark.style.tone, mark.group);
      return svg("path", { ...named, d: bandPath(mark, frame), fill, "fill-opacity": BAND_OPACITY });
    }
    if (mark.kind !== "rectangles") return [];
    const colour = palette[mark.style.tone];
    const look = {
      ...strokeOf(mark.style, false),
      stroke: colour,
      fill: colour,
      "fill-opacity": BAND_OPACITY,
    };
    return svg("path", { ...named, d: rectanglesPath(mark, frame), ...look });
  });
}

/** The stroked marks. Those of a refit are `dashed`. */
export function linesOf(marks: Mark[], frame: Frame, palette: Palette, dashed = false): SVGElement[] {
  return marks.flatMap((mark) => {
    const d = strokesPath(strokesOf(mark, frame));
    if (!d) return [];
    const stroke = colourOf(palette, mark.style.tone, mark.kind === "line" ? mark.group : null);
    const named = { [dashed ? "data-refit" : "data-mark"]: mark.role };
    const line = svg("path", { ...named, d, stroke, ...strokeOf(mark.style, dashed) });
    if (mark.kind === "rule" && mark.option && !dashed) return [line, handleOf(mark, frame, palette)];
    if (mark.kind !== "line" || mark.style.width < 1.5) return line;
    // A rim of paper keeps a curve legible where it crosses a dense cloud.
    const rim = {
      ...strokeOf(mark.style, dashed),
      "stroke-width": mark.style.width + 2,
      "stroke-opacity": 0.6,
    };
    return [svg("path", { d, stroke: palette.paper, ...rim }), line];
  });
}

/** The parts of a mark's straight pieces that are inside the axes, in pixels. */
export function strokesOf(mark: Mark, frame: Frame): Stroke[] {
  let strokes: Stroke[] = [];
  if (mark.kind === "line") strokes = lineStrokes(mark, frame);
  if (mark.kind === "segments") strokes = corners(mark, frame).map(snapped);
  if (mark.kind === "rule") strokes = [snapped(ruleStroke(mark, frame))];
  return strokes.map((stroke) => clipStroke(stroke, frame)).filter((stroke) => stroke !== null);
}

export function ruleStroke(rule: Rule, frame: Frame): Stroke {
  const at = frame[rule.axis](rule.at);
  const end = (across: number): Pair => (rule.axis === "x" ? [at, across] : [across, at]);
  return rule.axis === "x" ? [end(frame.top), end(frame.bottom)] : [end(frame.left), end(frame.right)];
}

export function handleBox(rule: Rule, frame: Frame): Box {
  const [[x0, y0], [x1, y1]] = snapped(ruleStroke(rule, frame));
  const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2];
  const [wide, high] = rule.axis === "x" ? [6, 13] : [13, 6];
  return boxBetween([x - wide, y - high], [x + wide, y + high]);
}

function handleOf(rule: Rule, frame: Frame, palette: Palette): SVGElement {
  const box = handleBox(rule, frame);
  const ridge = (offset: number) =>
    rule.axis === "x" ? `M${box.left + offset},${box.top + 8}v10` : `M${box.left + 8},${box.top + offset}h10`;
  return svg(
    "g",
    { class: "rw-chart-grip", stroke: palette.paper },
    svg("rect", { ...rectangleOf(box), rx: 5, fill: palette[rule.style.tone] }),
    svg("path", { d: ridge(4) + ridge(8) }),
  );
}

function lineStrokes(line: Line, frame: Frame): Stroke[] {
  const vertices = Array.from(line.x, (x, i): Pair => [frame.x(x), frame.y(line.y[i])]);
  return vertices.slice(1).map((end, i) => [vertices[i], end]);
}

function corners(mark: Boxes, { x, y }: Frame): Stroke[] {
  const corner = (across: number, up: number): Pair => [x(across), y(up)];
  return Array.from(mark.x0, (x0, i) => [corner(x0, mark.y0[i]), corner(mark.x1[i], mark.y1[i])]);
}

function snapped(stroke: Stroke): Stroke {
  const [[x0, y0], [x1, y1]] = stroke;
  return x0 === x1 || y0 === y1 ? (stroke.map((end) => end.map(crisp)) as Stroke) : stroke;
}

/** Liang and Barsky's clipping. Left to the browser, the dashes of a line far beyond a zoom would take seconds. */
function clipStroke(stroke: Stroke, box: Box): Stroke | null {
  const [[x0, y0], [x1, y1]] = stroke;
  if (contains(box, x0, y0, 1) && contains(box, x1, y1, 1)) return stroke;
  if (!Number.isFinite(x0 + y0 + x1 + y1)) return null;
  let [enter, leave] = [0, 1];
  const narrow = (start: number, run: number, low: number, high: number) => {
    const [a, b] = [(low - 1 - start) / run, (high + 1 - start) / run];
    [enter, leave] = [Math.max(enter, Math.min(a, b)), Math.min(leave, Math.max(a, b))];
  };
  narrow(x0, x1 - x0, box.left, box.right);
  narrow(y0, y1 - y0, box.top, box.bottom);
  const at = (share: number): Pair => [x0 + share * (x1 - x0), y0 + share * (y1 - y0)];
  return enter < leave ? [at(enter), at(leave)] : null;
}

const place = ([x, y]: Pair): string =>
  `${roundPixels(clamp(x, -1e6, 1e6))},${roundPixels(clamp(y, -1e6, 1e6))}`;

function strokesPath(strokes: Stroke[]): string {
  let [path, pen] = ["", ""];
  for (const [start, end] of strokes) {
    if (place(start) !== pen) path += `M${place(start)}`;
    pen = place(end);
    path += `L${pen}`;
  }
  return path;
}

function bandPath(band: Band, frame: Frame): string {
  const pieces: Stroke[][] = [[]];
  band.x.forEach((value, i) => {
    const x = frame.x(value);
    const edge = (y: number): Pair => [x, frame.y(y)];
    const [lower, upper] = [edge(band.lower[i]), edge(band.upper[i])];
    if (Number.isFinite(x + lower[1] + upper[1])) pieces[pieces.length - 1].push([lower, upper]);
    else pieces.push([]);
  });
  return pieces
    .filter((piece) => piece.length > 1)
    .map((piece) => [...piece.map(([lower]) => lower), ...piece.map(([, upper]) => upper).reverse()])
    .map((outline) => `M${outline.map(place).join("L")}Z`)
    .join("");
}

function rectanglesPath(mark: Boxes, frame: Frame): string {
  const sharp = (pixels: number) => crisp(clamp(pixels, -1e4, 1e4));
  return corners(mark, frame)
    .filter((ends) => ends.flat().every(Number.isFinite))
    .map((ends) => boxBetween(...ends))
    .map((box) => [box.left, box.top, box.right, box.bottom].map(sharp))
    .map(([left, top, right, bottom]) => `M${left},${top}H${right}V${bottom}H${left}Z`)
    .join("");
}
