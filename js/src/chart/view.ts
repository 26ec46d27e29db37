/** What a chart shows just now. Each change redraws only the layers that it touches. */

import type { Drawing, Overlay, Region, Window } from "../scene";
import { layOut, type Titles } from "./axes";
import type { Mode } from "./events";
import type { Pair } from "./frame";
import { readPalette } from "./palette";
import { findCase, type Pick } from "./picking";
import { Picture, type Stage } from "./picture";

const SMALLEST = 48;

export class View {
  readonly picture: Picture;
  stage: Stage | null = null;
  drawing: Drawing | null = null;
  titles: Titles = {};
  overlay: Overlay | null = null;
  selected: ReadonlySet<number> = new Set();
  spotlit: number | null = null;
  hovered: Pick | null = null;
  window: Window | null = null;
  brush: Region | null = null;
  zoomBox: Region | null = null;
  /** A gesture on a remote drawing that the kernel has not answered yet. */
  pending: { region: Region; mode: Mode } | null = null;
  /** Where the pointer has put a rule, which the kernel's drawings lag behind. */
  handle: { option: string; at: number } | null = null;
  /** While it is set, the axes stay as they are, so that nothing moves under the pointer. */
  dragging = false;
  /** The axes on the screen are older than the drawing. */
  private stale = false;

  constructor(
    private readonly host: HTMLElement,
    private readonly root: HTMLElement,
  ) {
    this.picture = new Picture(root);
  }

  render(): void {
    const { drawing, handle, root, stage } = this;
    const size: Pair = [root.clientWidth, root.clientHeight];
    if (!drawing) return;
    if (Math.min(...size) < SMALLEST) {
      this.stage = null;
      return;
    }
    const palette = readPalette(root);
    const shown = this.window ?? { x: drawing.x.limits, y: drawing.y.limits };
    this.stale = this.dragging;
    const layout =
      this.dragging && stage ? stage.layout : layOut(drawing, shown, size, this.titles, palette.font);
    const marks = drawing.marks.map((mark) =>
      mark.kind === "rule" && mark.option === handle?.option ? { ...mark, at: handle.at } : mark,
    );
    this.stage = this.picture.draw({ ...drawing, marks }, layout, palette);
    this.hovered = null;
    this.renderRefit();
    this.renderHighlight();
    this.renderBrush();
    this.renderRing();
  }

  endDrag(): void {
    this.dragging = false;
    if (this.stale) this.render();
  }

  renderRefit(): void {
    if (this.stage) this.picture.drawRefit(this.stage, this.overlay);
  }

  renderHighlight(): void {
    const { stage, pending } = this;
    if (!stage) return;
    const lit = this.picture.drawHighlight(stage, {
      cases: this.selected,
      marks: pending?.mode === "replace" ? [] : (this.overlay?.selected ?? []),
      region: pending && pending.mode !== "subtract" ? pending.region : null,
    });
    this.host.dataset.lit = String(lit);
  }

  renderBrush(): void {
    if (this.stage) this.picture.drawBrush(this.stage, this.zoomBox ?? this.brush, this.zoomBox !== null);
  }

  renderRing(): void {
    const { stage, spotlit } = this;
    if (!stage) return;
    this.picture.drawRing(stage, this.hovered ?? (spotlit === null ? null : findCase(stage.clouds, spotlit)));
  }
}
