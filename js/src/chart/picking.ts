/** What is inside a region or under the pointer. regwidget/scene/regions.py applies the same tests. */

import { extent } from "d3-array";
import { polygonContains } from "d3-polygon";
import type { Drawing, Points, Region } from "../scene";
import type { Cloud } from "./cloud";
import type { Pair } from "./frame";

export const brushable = (mark: Points): boolean => mark.cases !== null || mark.names !== null;

/** Tests a place in data units, so that the browser and the kernel agree to the last bit. */
export function insideOf(region: Region, drawing: Drawing): (x: number, y: number) => boolean {
  const [[left, right], [bottom, top]] = [extent(region.x) as Pair, extent(region.y) as Pair];
  const inBox = (x: number, y: number) => x >= left && x <= right && y >= bottom && y <= top;
  if (region.shape === "rectangle") return inBox;
  const straight = (x: number, y: number): Pair => [
    drawing.x.log ? Math.log10(x) : x,
    drawing.y.log ? Math.log10(y) : y,
  ];
  const corners = region.x.map((x, i) => straight(x, region.y[i]));
  return (x, y) => inBox(x, y) && polygonContains(corners, straight(x, y));
}

export function casesIn(region: Region, drawing: Drawing): Int32Array {
  const inside = insideOf(region, drawing);
  const found: number[] = [];
  for (const mark of drawing.marks) {
    if (mark.kind !== "points" || !mark.cases) continue;
    for (let i = 0; i < mark.cases.length; i++) if (inside(mark.x[i], mark.y[i])) found.push(mark.cases[i]);
  }
  return Int32Array.from(found)
    .sort()
    .filter((number, i, sorted) => i === 0 || number !== sorted[i - 1]);
}

export interface Pick {
  cloud: Cloud;
  position: number;
}

/** The nearest point that can be selected, within `reach` pixels of its middle or inside its bubble. */
export function nearest(clouds: Cloud[], [x, y]: Pair, reach: number): Pick | null {
  let best: Pick | null = null;
  let least = Number.POSITIVE_INFINITY;
  for (const cloud of clouds.filter(({ mark }) => brushable(mark))) {
    for (const position of cloud.shown) {
      const squared = (cloud.x[position] - x) ** 2 + (cloud.y[position] - y) ** 2;
      if (squared < least && squared <= Math.max(reach, cloud.radius[position] + 2) ** 2) {
        best = { cloud, position };
        least = squared;
      }
    }
  }
  return best;
}

export function findCase(clouds: Cloud[], caseNumber: number): Pick | null {
  for (const cloud of clouds) {
    const position = cloud.mark.cases?.indexOf(caseNumber) ?? -1;
    if (position >= 0 && cloud.shown.includes(position)) return { cloud, position };
  }
  return null;
}
