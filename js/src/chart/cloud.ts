/** Points in pixels, and how they look. */

import type { Mark, Points } from "../scene";
import { contains, type Frame } from "./frame";
import { colourOf, type Palette } from "./palette";
import { clamp } from "./svg";

/** As in regwidget/scene/extent.py, which leaves room for it. */
const BUBBLE_RADIUS = 0.06;

export interface Cloud {
  mark: Points;
  /** The positions in the mark of the points that are in view. */
  shown: number[];
  x: Float32Array;
  y: Float32Array;
  radius: Float32Array;
  /** From 0 for a few points in the panel to 1 for a throng. */
  crowding: number;
}

/** Some points of a cloud, and their paint. */
export interface Dots {
  cloud: Cloud;
  which: number[];
  colour(position: number): string;
  /** Of the outline, where it is not the colour of the fill. */
  rim: string | null;
  fillOpacity: number;
  rimOpacity: number;
  rimWidth: number;
  /** Added to each radius. */
  swell: number;
}

export function total(counts: Iterable<number>): number {
  let sum = 0;
  for (const count of counts) sum += count;
  return sum;
}

/** How many points the marks put in view, counting those in a density. */
export function countInView(marks: Mark[], frame: Frame): number {
  const inView = ({ x, y }: Points) =>
    x.filter((_, i) => contains(frame, frame.x(x[i]), frame.y(y[i]), 0.5)).length;
  return total(
    marks.map((m) => (m.kind === "density" ? total(m.counts) : m.kind === "points" ? inView(m) : 0)),
  );
}

export function cloudsOf(marks: Mark[], frame: Frame, count: number): Cloud[] {
  const [wide, high] = [frame.right - frame.left, frame.bottom - frame.top];
  const zoom = clamp(Math.sqrt(wide * high) / 280, 0.3, 2.5);
  const crowding = clamp(Math.log10(Math.max(count, 1) / zoom / 60) / 2.4, 0, 1);
  const largest = BUBBLE_RADIUS * Math.min(wide, high) * (1 - 0.62 * crowding);
  return marks
    .filter((mark) => mark.kind === "points")
    .map((mark) => {
      // A few excluded cases or estimates must not shrink with the throng around them.
      const own = mark.role === "cases" || mark.x.length > 200 ? crowding : Math.min(crowding, 0.15);
      const plain = Math.max((3 - 1.85 * own) * clamp(zoom ** 0.4, 0.6, 1.25), 1);
      const [x, y, radius] = [0, 0, 0].map(() => new Float32Array(mark.x.length));
      const shown: number[] = [];
      for (let i = 0; i < x.length; i++) {
        x[i] = frame.x(mark.x[i]);
        y[i] = frame.y(mark.y[i]);
        radius[i] = mark.size ? Math.max(largest * Math.sqrt(mark.size[i]), 0.65 * plain, 1) : plain;
        if (contains(frame, x[i], y[i], 0.5)) shown.push(i);
      }
      return { mark, shown, x, y, radius, crowding: own };
    });
}

export function plainDots(cloud: Cloud, palette: Palette): Dots {
  const { mark, crowding } = cloud;
  const colour = (i: number) => colourOf(palette, mark.style.tone, mark.group ? mark.group[i] : null);
  const dots = { cloud, which: cloud.shown, colour, rim: null, swell: 0, rimWidth: 1 };
  if (mark.style.hollow)
    return { ...dots, fillOpacity: 0, rimOpacity: 1 - 0.5 * crowding, rimWidth: 1.2, swell: 0.5 };
  if (mark.size) return { ...dots, fillOpacity: 0.2 - 0.16 * crowding, rimOpacity: 0.85 - 0.67 * crowding };
  if (mark.style.tone !== "ink") return { ...dots, fillOpacity: 1 - 0.6 * crowding, rimOpacity: 0 };
  const fillOpacity = mark.group ? 0.8 - 0.3 * crowding : 0.58 - 0.24 * crowding;
  return { ...dots, fillOpacity, rimOpacity: crowding < 0.35 ? 0.7 : 0, rimWidth: 0.8 };
}

/** The points that have a label, which must not fade with the throng. */
export function labelledDots(cloud: Cloud, marks: Mark[], palette: Palette): Dots {
  const { cases, size } = cloud.mark;
  const named = new Set(marks.flatMap((mark) => (mark.kind === "text" ? [...(mark.cases ?? [])] : [])));
  const faint = cases && named.size && cloud.crowding >= 0.35;
  const which = faint ? cloud.shown.filter((i) => named.has(cases[i])) : [];
  return { ...plainDots({ ...cloud, crowding: 0 }, palette), which, swell: size ? 0 : 0.6 };
}

/** A `few` selected points stand out each by itself; many make a patch. */
export function selectedDots(
  cloud: Cloud,
  which: number[],
  palette: Palette,
  few = which.length <= 300,
): Dots {
  const dots = { cloud, which, colour: () => palette.selectedFill, rim: null, rimWidth: 1 };
  if (cloud.mark.style.hollow) return { ...dots, fillOpacity: 0, rimOpacity: 1, rimWidth: 2, swell: 1 };
  const swell = cloud.mark.size ? 0.3 : 0.7;
  if (few)
    return { ...dots, rim: palette.selected, fillOpacity: cloud.mark.size ? 0.7 : 1, rimOpacity: 1, swell };
  return { ...dots, fillOpacity: cloud.mark.size ? 0.55 : 0.8, rimOpacity: 0, swell: 0.2 };
}
