/** Where the axes stand in the chart, and the scales between data and pixels. */

import { type ScaleContinuousNumeric, scaleLinear, scaleLog } from "d3-scale";
import type { Axis, Window } from "../scene";
import { clamp } from "./svg";

export type Scale = ScaleContinuousNumeric<number, number, number>;
export type Pair = [number, number];

/** In pixels from the chart's top left corner. */
export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export interface Frame extends Box {
  /** Of the whole chart, margins included. */
  width: number;
  height: number;
  x: Scale;
  y: Scale;
}

export function scaleOf(axis: Axis, domain: Pair, range: Pair): Scale {
  return (axis.log ? scaleLog(domain, range) : scaleLinear(domain, range)).unknown(Number.NaN);
}

export function contains(box: Box, x: number, y: number, slack = 0): boolean {
  return x >= box.left - slack && x <= box.right + slack && y >= box.top - slack && y <= box.bottom + slack;
}

export function clampTo(box: Box, [x, y]: Pair): Pair {
  return [clamp(x, box.left, box.right), clamp(y, box.top, box.bottom)];
}

export function boxBetween([x0, y0]: Pair, [x1, y1]: Pair): Box {
  return { left: Math.min(x0, x1), right: Math.max(x0, x1), top: Math.min(y0, y1), bottom: Math.max(y0, y1) };
}

export function boxOf(frame: Frame, { x, y }: Window): Box {
  return boxBetween([frame.x(x[0]), frame.y(y[0])], [frame.x(x[1]), frame.y(y[1])]);
}

export function windowOf({ x, y }: Frame, box: Box): Window {
  return { x: [x.invert(box.left), x.invert(box.right)], y: [y.invert(box.bottom), y.invert(box.top)] };
}

export function rectangleOf(box: Box): { x: number; y: number; width: number; height: number } {
  return { x: box.left, y: box.top, width: box.right - box.left, height: box.bottom - box.top };
}
