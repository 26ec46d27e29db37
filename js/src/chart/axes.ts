/** The margins that the axes need, and the axes themselves. */

import { greatest, max, pairs } from "d3-array";
import type { Axis, Drawing, Row, Window } from "../scene";
import { type Frame, type Pair, rectangleOf, type Scale, scaleOf } from "./frame";
import type { Palette } from "./palette";
import { shortened, wrapped } from "./shorten";
import { type Attributes, clamp, crisp, Font, svg } from "./svg";
import { type Tick, ticksOf } from "./ticks";

export interface Titles {
  xTitle?: boolean;
  yTitle?: boolean;
  /** For a cell of a matrix: a side has the `GUTTER` if it is titled, and else not even ticks. */
  shared?: boolean;
  /** The names of the plot's panels, which a shortened title must tell apart. */
  peers?: string[];
}

interface Side {
  axis: Axis;
  /** Its lines. */
  title: string[];
  /** It has only grid lines. */
  bare: boolean;
  ticks: Tick[];
  /** Of the ticks' text, in degrees. */
  angle: number;
}

export interface Layout {
  frame: Frame;
  x: Side;
  y: Side;
  font: Font;
  titleFont: Font;
  rows?: Row[];
}

export const GUTTER = { left: 60, bottom: 42 };

const TICK = 4;
const GAP = TICK + 3;
const SLANT = 40;
const SINE = Math.sin((SLANT * Math.PI) / 180);

export function layOut(drawing: Drawing, shown: Window, size: Pair, titles: Titles, family: string): Layout {
  const [width, height] = size;
  const { shared = false, xTitle = true, yTitle = true, peers } = titles;
  const small = shared || width < 220;
  const font = new Font(family, small ? 9 : width < 640 ? 11 : 12);
  const titleFont = new Font(family, font.size + 1);
  const side = (axis: Axis, titled: boolean, room: number): Side => ({
    axis,
    title: titled && axis.title ? wrapped(axis.title, (text) => titleFont.width(text) <= room, peers) : [],
    bare: shared && !titled,
    ticks: [],
    angle: 0,
  });
  const titleRoom = ({ title }: Side) =>
    title.length ? title.length * (titleFont.size + 1) + (small ? 3 : 7) : 1;
  const y = side(drawing.y, yTitle, height - 6 - (shared && xTitle ? GUTTER.bottom : 0));
  const x = side(drawing.x, xTitle, width - 6 - (shared && yTitle ? GUTTER.left : titleRoom(y)));
  const widest = (ticks: Tick[]) =>
    max(ticks, ({ text }) => max(text.split("\n"), (line) => font.width(line))) ?? 0;
  const [top, right] = small ? [3, width - 4] : [8, width - 10];
  let bottom = height - (shared ? 2 + (xTitle ? GUTTER.bottom : 0) : titleRoom(x) + font.size + GAP);

  const upright = scaleOf(y.axis, shown.y, [bottom, top]);
  const { rows } = drawing;
  const beside = shared
    ? GUTTER.left - titleRoom(y) - GAP + 1
    : (rows ? 0.45 : y.axis.levels ? 0.33 : 0.25) * width;
  y.ticks = spaced(y.axis, upright, shared ? 30 : 52, () => font.size, rows ? 0 : 2);
  if (y.axis.levels) {
    const roomy = !rows && (bottom - top) / y.ticks.length > 2.6 * font.size;
    y.ticks = cut(y.ticks, font, () => beside, roomy).filter(({ text }) => text);
  } else if ((small && !shared) || widest(y.ticks) > beside) {
    y.angle = -90;
    y.ticks = spaced(y.axis, upright, 46, (text) => font.width(text), 6, height);
  }
  const numbers = y.angle ? font.size : Math.max(widest(y.ticks), small ? 0 : (rows ? 16 : 2) * font.size);
  const left = shared ? 1 + (yTitle ? GUTTER.left : 0) : Math.ceil(titleRoom(y) + numbers + GAP);

  const across = scaleOf(x.axis, shown.x, [left, right]);
  if (x.axis.levels) {
    const levels = spaced(x.axis, across, 0, () => font.size / SINE, 0);
    const slot = levels.length > 1 ? across(levels[1].at) - across(levels[0].at) : right - left;
    // Slanted text takes from the plot's height, of which it leaves a hundred pixels if it can.
    const least = 3.8 * font.size;
    const slanted = Math.max(least, Math.min(bottom - top - 100, 0.22 * height) / SINE);
    if (widest(levels) <= slot - 5 || shared || (slot > least + 3 && slanted < 1.4 * slot)) {
      // Where too little of each name would be left, only some are named.
      const stride = Math.ceil((Math.min(widest(levels), least) + 3) / slot) || 1;
      const named = levels.filter((_, index) => index % stride === 0);
      x.ticks = cut(named, font, () => stride * slot - 3);
    } else {
      x.angle = -SLANT;
      x.ticks = cut(levels, font, (at) => Math.min(slanted, (across(at) - 4) / Math.sqrt(1 - SINE ** 2)));
      bottom -= Math.ceil(widest(x.ticks) * SINE);
    }
  } else x.ticks = spaced(x.axis, across, small ? 40 : 72, (text) => font.width(text), small ? 6 : 12, width);

  const frame = { left, top, right, bottom, width, height, x: across, y: upright.range([bottom, top]) };
  return { frame, x, y, font, titleFont, rows };
}

/** A line break in a tick's text is made here, if it may have `twoLines`. */
function cut(ticks: Tick[], font: Font, room: (at: number) => number, twoLines = false): Tick[] {
  const peers = ticks.map(({ text }) => text);
  return ticks.map(({ at, text }) => {
    const fits = (line: string) => font.width(line) <= room(at);
    return { at, text: twoLines ? wrapped(text, fits, peers).join("\n") : shortened(text, fits, peers) };
  });
}

/** Lines of text, whose middle is at (x, y). */
function block(font: Font, lines: string[], x: number, y: number, look: Attributes, angle = 0): SVGElement {
  const leading = font.size + 1;
  const text = font.text(lines[0], x, y, { ...look, dy: (leading * (1 - lines.length)) / 2 || null }, angle);
  text.append(...lines.slice(1).map((line) => svg("tspan", { x, dy: leading }, line)));
  return text;
}

/** The most ticks, about `pitch` pixels apart or more, whose texts keep `gap` between them. */
function spaced(
  axis: Axis,
  scale: Scale,
  pitch: number,
  extent: (text: string) => number,
  gap: number,
  whole = Number.POSITIVE_INFINITY,
): Tick[] {
  const [start, end] = scale.range();
  const length = Math.abs(end - start);
  const domain = scale.domain() as Pair;
  if (axis.levels) return ticksOf(axis, domain, Math.max(1, Math.floor(length / (extent("") + gap))));
  // Text at an end is pushed inwards, so as to stay within the `whole` length of the chart.
  const middle = ({ at, text }: Tick) => clamp(scale(at), extent(text) / 2, whole - extent(text) / 2);
  const clear = (ticks: Tick[]) =>
    pairs(ticks).every(
      ([a, b]) => Math.abs(middle(b) - middle(a)) >= (extent(a.text) + extent(b.text)) / 2 + gap,
    );
  const wanted = clamp(Math.round(length / pitch), 2, 10);
  // One tick gives no scale, so where few fit, try finer ones and leave some out.
  for (const stride of [1, 2, 3]) {
    for (let count = wanted * stride; count >= 2; count--) {
      const all = ticksOf(axis, domain, count);
      const ticks = all.filter((_, index) => index % stride === 0);
      if (ticks.length >= 2 && clear(ticks)) return ticks;
    }
  }
  return ticksOf(axis, domain, 3).slice(0, 1);
}

export function gridOf({ frame, x, y }: Layout, palette: Palette): SVGElement {
  const lines = [
    ...(x.axis.levels ? [] : x.ticks).map(({ at }) => `M${crisp(frame.x(at))},${frame.top}V${frame.bottom}`),
    ...y.ticks.map(({ at }) => `M${frame.left},${crisp(frame.y(at))}H${frame.right}`),
  ];
  return svg("path", { d: lines.join(""), stroke: palette.grid, fill: "none" });
}

export function axesOf({ frame, x, y, font, titleFont, rows }: Layout, palette: Palette): SVGElement {
  const { left, top, right, bottom, width, height } = frame;
  const stroke = { stroke: palette.muted, "stroke-opacity": 0.7, fill: "none" };
  const [xTicks, yTicks] = [x, y].map(({ bare, ticks }) => (bare ? [] : ticks));
  const marks = [
    ...xTicks.map(({ at }) => `M${crisp(frame.x(at))},${bottom + 1}v${TICK}`),
    ...yTicks.map(({ at }) => `M${left - 1},${crisp(frame.y(at))}h${-TICK}`),
  ];
  const border = rectangleOf({ left: left - 0.5, top: top - 0.5, right: right + 0.5, bottom: bottom + 0.5 });
  const group = svg(
    "g",
    {},
    svg("rect", { ...border, ...stroke }),
    svg("path", { d: marks.join(""), ...stroke }),
  );
  const within = (text: string, at: number, length: number, face = font) =>
    clamp(at, face.width(text) / 2, length - face.width(text) / 2);
  const look = (name: string, anchor: string) => ({
    class: `rw-chart-${name}`,
    fill: name === "title" ? palette.ink : palette.muted,
    "text-anchor": anchor,
  });

  for (const { at, text } of xTicks) {
    const place = x.angle ? frame.x(at) + 2 : within(text, frame.x(at), width);
    const style = look("x-tick", x.angle ? "end" : "middle");
    group.append(font.text(text, place, bottom + GAP + font.size / 2 - (x.angle ? 2 : 0), style, x.angle));
  }
  for (const { at, text } of yTicks) {
    const place: Pair = y.angle
      ? [left - GAP - font.size / 2 + 1, within(text, frame.y(at), height)]
      : [left - GAP, frame.y(at)];
    const emphasis: Attributes = rows
      ? { fill: palette.ink, "font-weight": rows[at]?.heading ? 600 : null }
      : {};
    const style = { ...look("y-tick", y.angle ? "middle" : "end"), ...emphasis };
    group.append(block(font, text.split("\n"), ...place, style, y.angle));
  }
  const inset = ({ title }: Side) => (title.length * (titleFont.size + 1)) / 2 + 1.5;
  const longest = ({ title }: Side) => greatest(title, (line) => titleFont.width(line)) ?? "";
  if (x.title.length) {
    const middle = within(longest(x), (left + right) / 2, width, titleFont);
    group.append(block(titleFont, x.title, middle, height - inset(x), look("title", "middle")));
  }
  if (y.title.length) {
    const middle = within(longest(y), (top + bottom) / 2, height, titleFont);
    group.append(block(titleFont, y.title, inset(y), middle, look("title", "middle"), -90));
  }
  return group;
}
