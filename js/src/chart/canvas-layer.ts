/** A canvas of dots and densities, which can also give them as SVG. */

import type { Dots } from "./cloud";
import type { DensityImage } from "./density";
import { type Frame, rectangleOf } from "./frame";
import { contextOf } from "./palette";
import { rasterizeDots } from "./raster";
import { clipped } from "./shapes";
import { svg } from "./svg";

const MOST_ARCS = 400;
/** The lit points of a throng are painted at each step of a drag, and nobody looks at their outlines. */
const MOST_ARCS_IN_A_THRONG = 24;

export class CanvasLayer {
  readonly canvas = document.createElement("canvas");
  private content: { frame: Frame; images: DensityImage[]; dots: Dots[] } | null = null;

  paint(frame: Frame, images: DensityImage[], layers: Dots[]): void {
    const dots = layers.filter(({ which }) => which.length);
    if (!images.length && !dots.length) {
      this.clear();
      return;
    }
    this.content = { frame, images, dots };
    const { canvas } = this;
    const ratio = devicePixelRatio || 1;
    const [width, height] = [Math.ceil(frame.width * ratio), Math.ceil(frame.height * ratio)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${width / ratio}px`, height: `${height / ratio}px` });
    const context = contextOf(canvas);
    context.clearRect(0, 0, width, height);
    context.save();
    context.scale(ratio, ratio);
    const many = dots.filter(
      ({ which, cloud }) => which.length > (cloud.x.length > 2000 ? MOST_ARCS_IN_A_THRONG : MOST_ARCS),
    );
    const big = many.length ? rasterizeDots(context, many, ratio) : [];
    for (const few of [...big, ...dots.filter((layer) => !many.includes(layer))]) drawArcs(context, few);
    const { x, y, width: wide, height: high } = rectangleOf(frame);
    context.beginPath();
    context.rect(x, y, wide, high);
    context.clip();
    Object.assign(context, { globalAlpha: 1, globalCompositeOperation: "destination-over" });
    for (const { picture, box } of [...images].reverse()) {
      context.drawImage(picture, box.left, box.top, box.right - box.left, box.bottom - box.top);
    }
    context.restore();
  }

  /** Also gives back the canvas's memory. */
  clear(): void {
    this.content = null;
    Object.assign(this.canvas, { width: 0, height: 0 });
    Object.assign(this.canvas.style, { width: "0", height: "0" });
  }

  toSVG(): SVGElement {
    const group = svg("g", { opacity: this.canvas.style.opacity || null });
    if (!this.content) return group;
    const images = this.content.images.map(({ picture, box }) =>
      svg("image", { ...rectangleOf(box), preserveAspectRatio: "none", href: picture.toDataURL() }),
    );
    group.append(clipped(this.content.frame, images), ...this.content.dots.map(circlesOf));
    return group;
  }
}

function drawArcs(context: CanvasRenderingContext2D, dots: Dots): void {
  const { x, y, radius } = dots.cloud;
  context.lineWidth = dots.rimWidth;
  for (const i of dots.which) {
    context.beginPath();
    context.arc(x[i], y[i], radius[i] + dots.swell, 0, 2 * Math.PI);
    context.fillStyle = dots.colour(i);
    context.globalAlpha = dots.fillOpacity;
    context.fill();
    if (!dots.rimOpacity) continue;
    context.strokeStyle = dots.rim ?? dots.colour(i);
    context.globalAlpha = dots.rimOpacity;
    context.stroke();
  }
}

function circlesOf(dots: Dots): SVGElement {
  const { x, y, radius } = dots.cloud;
  const look = { "fill-opacity": dots.fillOpacity, "stroke-opacity": dots.rimOpacity };
  const group = svg("g", { ...look, "stroke-width": dots.rimWidth });
  for (const i of dots.which) {
    const stroke = dots.rimOpacity ? (dots.rim ?? dots.colour(i)) : null;
    group.append(
      svg("circle", { cx: x[i], cy: y[i], r: radius[i] + dots.swell, fill: dots.colour(i), stroke }),
    );
  }
  return group;
}
