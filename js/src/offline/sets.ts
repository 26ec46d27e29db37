/** Brushing where a point stands for a set of cases, which in a notebook is left to the kernel. */

import { brushable, casesIn, insideOf } from "../chart/picking";
import type { Drawing, Region } from "../scene";
import type { SetPoints } from "./recording";

const pointsOf = ({ marks }: Drawing): SetPoints[] =>
  marks.filter((mark) => mark.kind === "points").filter(brushable);

export function casesInRegion(region: Region, drawing: Drawing): number[] {
  const inside = insideOf(region, drawing);
  const ofSets = pointsOf(drawing).flatMap(({ x, y, members }) => {
    const hit = Array.from(x, (_, point) => inside(x[point], y[point]));
    return members ? [...members.cases.filter((_, place) => hit[members.owners[place]])] : [];
  });
  return [...new Set([...casesIn(region, drawing), ...ofSets])];
}

/** A set's point is selected when all of its cases are. */
export function selectedPoints(drawing: Drawing, selected: ReadonlySet<number>): SetPoints[] {
  return pointsOf(drawing).flatMap((mark) => {
    const { x, y, cases, size, names, members } = mark;
    const lit = Array.from(x, (_, point) => (cases ? selected.has(cases[point]) : undefined));
    for (const [place, point] of members?.owners.entries() ?? [])
      lit[point] = lit[point] !== false && selected.has(members?.cases[place] ?? -1);
    const isLit = (_: unknown, point: number) => !!lit[point];
    if (!lit.includes(true)) return [];
    return {
      ...mark,
      x: x.filter(isLit),
      y: y.filter(isLit),
      cases: cases?.filter(isLit) ?? null,
      size: size?.filter(isLit) ?? null,
      names: names?.filter(isLit) ?? null,
      group: null,
    };
  });
}
