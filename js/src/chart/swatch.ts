import type { Style } from "../scene";
import { GROUPS } from "./palette";
import { BAND_OPACITY, strokeOf } from "./shapes";
import { svg } from "./svg";

/** A small sample of a mark, for a legend. It follows the theme by itself. */
export function legendSwatch(
  style: Style,
  kind: "points" | "line" | "band",
  group: number | null,
  dashed = false,
): SVGElement {
  const width = kind === "points" ? 10 : 20;
  const paint = { fill: "currentColor", stroke: "currentColor" };
  const opacity = style.hollow ? 0 : group === null && style.tone === "ink" ? 0.55 : 0.85;
  const samples = {
    points: () => svg("circle", { cx: 5, cy: 6, r: 3.25, ...paint, "fill-opacity": opacity }),
    line: () => svg("path", { d: "M1,6H19", ...paint, ...strokeOf(style, dashed) }),
    band: () =>
      svg("rect", { y: 1, width, height: 10, fill: paint.fill, "fill-opacity": 1.5 * BAND_OPACITY }),
  };
  const swatch = svg(
    "svg",
    { class: "rw-chart-swatch", width, height: 12, "aria-hidden": "true" },
    samples[kind](),
  );
  swatch.style.color = `var(--rw-${group === null || group < 0 ? style.tone : `group-${group % GROUPS}`})`;
  return swatch;
}
