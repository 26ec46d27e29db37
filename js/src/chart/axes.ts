/** The margins that the axes need, and the axes themselves. */

import { max, pairs } from "d3-array";
import type { Axis, Drawing, Row, Window } from "../scene";
import { type Frame, type Pair, rectangleOf, type Scale, scaleOf } from "./frame";
import type { Palette } from "./palette";
import { type Attributes, clamp, crisp, Font, svg } from "./svg";
import { type Tick, ticksOf } from "./ticks";

export interface Titles {
  xTitle?: boolean;
  yTitle?: boolean;
}

interface Side {
  axis: Axis;
  title: string;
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

const TICK = 4;
const GAP = TICK + 3;
const SLANT = 40;
const SINE = Math.sin((SLANT * Math.PI) / 180);

export function layOut(drawing: Drawing, shown: Window, size: Pair, titles: Titles, family: string): Layout {
  const [width, height] = size;
  const small = width < 220;
  const font = new Font(family, small ? 9 : width < 640 ? 11 : 12);
  const titleFont = new Font(family, font.size + 1);
  const side = (axis: Axis, titled = true): Side => ({
    axis,
    title: titled ? axis.title : "",
    ticks: [],
    angle: 0,
  });
  const [x, y] = [side(drawing.x, titles.xTitle), side(drawing.y, titles.yTitle)];
  const titleRoom = ({ title }: Side) => (title ? titleFont.size + (small ? 4 : 8) : 1);
  const widest = (ticks: Tick[]) => max(ticks, ({ text }) => font.width(text)) ?? 0;
  const cut = (ticks: Tick[], room: number) =>
    ticks.map(({ at, text }) => ({ at, text: font.fit(text, room) }));
  const [top, right] = small ? [3, width - 4] : [8, width - 10];
  let bottom = height - titleRoom(x) - font.size - GAP;

  const upright = scaleOf(y.axis, shown.y, [bottom, top]);
  const { rows } = drawing;
  y.ticks = spaced(y.axis, upright, 52, () => font.size, rows ? 0 : 2);
  if (y.axis.levels) y.ticks = cut(y.ticks, (rows ? 0.45 : 0.3) * width).filter(({ text }) => text);
  else if (small || widest(y.ticks) > 0.25 * width) {
    // Turned, the numbers take the same room in every cell of a matrix, so that its columns line up.
    y.angle = -90;
    y.ticks = spaced(y.axis, upright, 46, (text) => font.width(text), 6, height);
  }
  const numbers = y.angle ? font.size : Math.max(widest(y.ticks), small ? 0 : (rows ? 16 : 2) * font.size);
  const left = Math.ceil(titleRoom(y) + numbers + GAP);

  const across = scaleOf(x.axis, shown.x, [left, right]);
  if (x.axis.levels) {
    x.ticks = spaced(x.axis, across, 0, () => font.size / SINE, 0);
    const slot = x.ticks.length > 1 ? across(x.ticks[1].at) - across(x.ticks[0].at) : right - left;
    const slanted = (0.22 * height) / SINE;
    if (widest(x.ticks) <= slot - 5 || small || slanted < 1.4 * slot) x.ticks = cut(x.ticks, slot - 5);
    else {
      x.angle = -SLANT;
      const room = (at: number) => Math.min(slanted, (across(at) - 4) / Math.sqrt(1 - SINE ** 2));
      x.ticks = x.ticks.map(({ at, text }) => ({ at, text: font.fit(text, room(at)) }));
      bottom -= Math.ceil(widest(x.ticks) * SINE);
    }
  } else x.ticks = spaced(x.axis, across, small ? 40 : 72, (text) => font.width(text), small ? 6 : 12, width);

  const frame = { left, top, right, bottom, width, height, x: across, y: upright.range([bottom, top]) };
  return { frame, x, y, font, titleFont, rows };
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
  const marks = [
    ...x.ticks.map(({ at }) => `M${crisp(frame.x(at))},${bottom + 1}v${TICK}`),
    ...y.ticks.map(({ at }) => `M${left - 1},${crisp(frame.y(at))}h${-TICK}`),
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

  for (const { at, text } of x.ticks) {
    const place = x.angle ? frame.x(at) + 2 : within(text, frame.x(at), width);
    const style = look("x-tick", x.angle ? "end" : "middle");
    group.append(font.text(text, place, bottom + GAP + font.size / 2 - (x.angle ? 2 : 0), style, x.angle));
  }
  for (const { at, text } of y.ticks) {
    const place: Pair = y.angle
      ? [left - GAP - font.size / 2 + 1, within(text, frame.y(at), height)]
      : [left - GAP, frame.y(at)];
    const emphasis: Attributes = rows
      ? { fill: palette.ink, "font-weight": rows[at]?.heading ? 600 : null }
      : {};
    group.append(
      font.text(text, ...place, { ...look("y-tick", y.angle ? "middle" : "end"), ...emphasis }, y.angle),
    );
  }
  const inset = titleFont.size / 2 + 2;
  if (x.title) {
    const text = titleFont.fit(x.title, width - 4);
    const middle = within(text, (left + right) / 2, width, titleFont);
    group.append(titleFont.text(text, middle, height - inset, look("title", "middle")));
  }
  if (y.title) {
    const text = titleFont.fit(y.title, height - 4);
    const middle = within(text, (top + bottom) / 2, height, titleFont);
    group.append(titleFont.text(text, inset, middle, look("title", "middle"), -90));
  }
  return group;
}
