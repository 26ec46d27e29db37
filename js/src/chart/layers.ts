/** The layers of a chart, and what is drawn on each. It knows nothing of the pointer. */

import type { Drawing, Mark, Overlay, Region } from "../scene";
import { axesOf, gridOf, type Layout } from "./axes";
import { CanvasLayer } from "./canvas-layer";
import { type Cloud, cloudsOf, countInView, labelledDots, plainDots, selectedDots, total } from "./cloud";
import { densityImage } from "./density";
import { boxOf, type Frame, type Pair, rectangleOf } from "./frame";
import { LabelPlacer } from "./labels";
import { Occupancy } from "./occupancy";
import type { Palette } from "./palette";
import { brushable, insideOf, type Pick } from "./picking";
import { rowBand } from "./rows";
import { areasOf, clipped, linesOf } from "./shapes";
import { oneLine, roundPixels, svg } from "./svg";

/** A drawing as it stands on the screen. */
export interface Rendered {
  drawing: Drawing;
  layout: Layout;
  frame: Frame;
  palette: Palette;
  clouds: Cloud[];
  /** How many points are in view. */
  count: number;
  placer: LabelPlacer;
}

export interface Highlight {
  cases: ReadonlySet<number>;
  /** The kernel's word on a remote drawing. */
  marks: Mark[];
  /** The brush over a remote drawing, lit before the kernel answers. */
  region: Region | null;
}

/** So few selected points are drawn over the curves, which in a Q-Q plot or an ROC curve would hide them. */
const MOST_RAISED = 100;

const densities = (marks: Mark[]) => marks.filter((mark) => mark.kind === "density");

export class Layers {
  private readonly under = svg("svg");
  private readonly points = new CanvasLayer();
  private readonly lit = new CanvasLayer();
  private readonly lines = svg("g");
  private readonly refit = svg("g");
  private readonly text = svg("g");
  private readonly over = svg("svg", {}, this.lines, this.refit, this.text);
  private readonly brush = svg("g");
  private readonly bands = svg("g");
  private readonly ring = svg("g");
  private readonly passing = svg("svg", {}, this.bands, this.brush, this.ring);
  private readonly surface = document.createElement("div");

  constructor(root: HTMLElement) {
    this.surface.className = "rw-chart-surface";
    root.append(this.under, this.points.canvas, this.lit.canvas, this.over, this.passing, this.surface);
    for (const layer of root.children) layer.setAttribute("aria-hidden", "true");
    this.clear();
  }

  draw(drawing: Drawing, layout: Layout, palette: Palette): Rendered {
    const { frame } = layout;
    const { marks } = drawing;
    for (const layer of [this.under, this.over, this.passing]) {
      Object.assign(layer.style, { width: `${frame.width}px`, height: `${frame.height}px` });
    }
    const { x, y, width, height } = rectangleOf(frame);
    this.surface.style.cssText = `left:${x}px;top:${y}px;width:${width}px;height:${height}px`;
    // Nothing is brushed in a panel of rows, so a finger may scroll it.
    if (drawing.rows) this.surface.style.touchAction = "auto";

    const count = countInView(marks, frame);
    const clouds = cloudsOf(marks, frame, count);
    const images = densities(marks).map((mark) => densityImage(mark, frame, palette));
    const dots = clouds.flatMap((cloud) => [plainDots(cloud, palette), labelledDots(cloud, marks, palette)]);
    this.points.paint(frame, images, dots);
    let occupancy: Occupancy | undefined;
    const placer = new LabelPlacer(frame, layout.font, palette, () => {
      occupancy ??= new Occupancy(marks, clouds, frame);
      return occupancy;
    }).write(marks, clouds);
    // Spikes and whiskers lead to points, and must not hide them.
    const segments = marks.filter((mark) => mark.kind === "segments");
    const curves = marks.filter((mark) => mark.kind !== "segments");
    const areas = clipped(frame, areasOf(marks, frame, palette));
    this.under.replaceChildren(gridOf(layout, palette), areas, ...linesOf(segments, frame, palette));
    this.lines.replaceChildren(axesOf(layout, palette), ...linesOf(curves, frame, palette));
    this.text.replaceChildren(...placer.elements);
    return { drawing, layout, frame, palette, clouds, count, placer };
  }

  drawRefit({ frame, palette, placer }: Rendered, overlay: Overlay | null): void {
    const marks = overlay?.refit ?? [];
    const rings = cloudsOf(marks, frame, 0).flatMap(({ mark, shown, x, y, radius }) =>
      shown.map((i) =>
        svg("circle", {
          "data-refit": mark.role,
          cx: x[i],
          cy: y[i],
          r: radius[i] + 1,
          fill: "none",
          stroke: palette[mark.style.tone],
          "stroke-width": 1.5,
        }),
      ),
    );
    const text = placer.fork().write(marks, []).elements;
    for (const element of text) element.setAttribute("font-style", "italic");
    this.refit.replaceChildren(...linesOf(marks, frame, palette, true), ...rings, ...text);
  }

  /** Returns how many points are drawn as selected. */
  drawHighlight(
    { drawing, frame, palette, clouds, count }: Rendered,
    { cases, marks, region }: Highlight,
  ): number {
    const inside = region && insideOf(region, drawing);
    const told = cloudsOf(marks, frame, count);
    const images = densities(marks).map((mark) => densityImage(mark, frame, palette, () => true));
    const dots = told.map((cloud) =>
      selectedDots(cloud, cloud.shown, palette, images.length ? false : undefined),
    );
    let lit =
      total(densities(marks).map(({ counts }) => total(counts))) + total(told.map((c) => c.shown.length));
    // The kernel's marks are the whole selection, so the points lit from here would be counted twice.
    const formatCount = marks.length > 0;
    for (const cloud of clouds) {
      const { mark } = cloud;
      if (!brushable(mark) || (!inside && (formatCount || !cases.size))) continue;
      const numbers = mark.cases;
      const which = cloud.shown.filter(
        (i) => (numbers && cases.has(numbers[i])) || inside?.(mark.x[i], mark.y[i]),
      );
      dots.push(
        selectedDots(cloud, which, palette, inside && densities(drawing.marks).length ? false : undefined),
      );
      if (!formatCount) lit += which.length;
    }
    if (inside) {
      const brushed = ([x, y]: Pair) => inside(frame.x.invert(x), frame.y.invert(y));
      images.push(...densities(drawing.marks).map((mark) => densityImage(mark, frame, palette, brushed)));
    }
    this.lit.paint(frame, images, dots);
    const next = lit && lit <= MOST_RAISED && !images.length ? this.passing : this.over;
    if (this.lit.canvas.nextSibling !== next) next.before(this.lit.canvas);
    this.points.canvas.style.opacity = lit || images.length ? "0.65" : "";
    return lit;
  }

  drawBrush({ frame, palette }: Rendered, region: Region | null, zooming: boolean): void {
    if (!region) {
      this.brush.replaceChildren();
      return;
    }
    const colour = zooming ? palette.muted : palette.selectedFill;
    const look = { class: "rw-chart-brush", stroke: colour, fill: colour, "fill-opacity": 0.08 };
    const corner = (x: number, i: number) =>
      `${roundPixels(frame.x(x))},${roundPixels(frame.y(region.y[i]))}`;
    const shape =
      region.shape === "rectangle"
        ? svg("rect", { ...rectangleOf(boxOf(frame, region)), ...look })
        : svg("polygon", { points: region.x.map(corner).join(" "), "fill-rule": "evenodd", ...look });
    this.brush.replaceChildren(clipped(frame, [shape]));
  }

  drawRing({ palette }: Rendered, pick: Pick | null): void {
    this.ring.replaceChildren();
    if (!pick) return;
    const { cloud, position: i } = pick;
    const circle = { cx: cloud.x[i], cy: cloud.y[i], r: cloud.radius[i] + 3.5, fill: "none" };
    this.ring.append(
      svg("circle", { ...circle, stroke: palette.paper, "stroke-width": 4 }),
      svg("circle", { ...circle, class: "rw-chart-ring", stroke: palette.ink, "stroke-width": 1.5 }),
    );
  }

  drawRows({ frame, palette }: Rendered, hovered: number | null, chosen: number | null): void {
    const bands = [
      rowBand(frame, hovered, "hovered", palette.muted),
      rowBand(frame, chosen, "chosen", palette.selectedFill),
    ];
    this.bands.replaceChildren(...bands.filter((band) => band !== null));
  }

  /** A file that stands alone: no brush or grip, a background, and the points as circles. */
  toSVG({ frame: { width, height }, palette, drawing }: Rendered): SVGSVGElement {
    const copy = (layer: SVGElement) => [...layer.children].map((child) => child.cloneNode(true));
    const [lit, over] = [this.lit.toSVG(), copy(this.over)];
    const picture = svg(
      "svg",
      { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": palette.font, role: "img" },
      svg("desc", {}, oneLine(drawing.description)),
      svg("rect", { width, height, fill: palette.paper }),
      ...copy(this.under),
      this.points.toSVG(),
      ...(this.lit.canvas.nextSibling === this.over ? [lit, ...over] : [...over, lit]),
    );
    for (const grip of picture.querySelectorAll(".rw-chart-grip")) grip.remove();
    return picture;
  }

  clear(): void {
    this.points.clear();
    this.lit.clear();
  }
}
