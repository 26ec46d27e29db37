/** What a chart shows just now. Each change redraws only the layers that it touches. */

import type { Drawing, Overlay, Region, Window } from "../scene";
import { layOut, type Titles } from "./axes";
import type { Mode } from "./events";
import type { Pair } from "./frame";
import { Layers, type Rendered } from "./layers";
import { readPalette } from "./palette";
import { findCase, type Pick } from "./picking";

const SMALLEST = 48;

export class View {
  readonly layers: Layers;
  rendered: Rendered | null = null;
  drawing: Drawing | null = null;
  titles: Titles = {};
  overlay: Overlay | null = null;
  selected: ReadonlySet<number> = new Set();
  spotlit: number | null = null;
  hovered: Pick | null = null;
  /** In a panel of rows: the one under the pointer, and the one whose model is on preview. */
  row: number | null = null;
  chosenRow: number | null = null;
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
    this.layers = new Layers(root);
  }

  render(): void {
    const { handle, root, rendered } = this;
    const drawing = this.drawing && { ...this.drawing, ...this.overlay?.frame };
    const size: Pair = [root.clientWidth, root.clientHeight];
    if (!drawing) return;
    if (Math.min(...size) < SMALLEST) {
      this.rendered = null;
      return;
    }
    const palette = readPalette(root);
    const shown = this.window ?? { x: drawing.x.limits, y: drawing.y.limits };
    this.stale = this.dragging;
    const layout =
      this.dragging && rendered ? rendered.layout : layOut(drawing, shown, size, this.titles, palette.font);
    const marks = drawing.marks.map((mark) =>
      mark.kind === "rule" && mark.option === handle?.option ? { ...mark, at: handle.at } : mark,
    );
    this.rendered = this.layers.draw({ ...drawing, marks }, layout, palette);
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
    if (this.rendered) this.layers.drawRefit(this.rendered, this.overlay);
  }

  renderHighlight(): void {
    const { rendered, pending } = this;
    if (!rendered) return;
    const lit = this.layers.drawHighlight(rendered, {
      cases: this.selected,
      marks: pending?.mode === "replace" ? [] : (this.overlay?.selected ?? []),
      region: pending && pending.mode !== "subtract" ? pending.region : null,
    });
    this.host.dataset.lit = String(lit);
  }

  renderBrush(): void {
    if (this.rendered)
      this.layers.drawBrush(this.rendered, this.zoomBox ?? this.brush, this.zoomBox !== null);
  }

  renderRing(): void {
    const { rendered, spotlit } = this;
    if (!rendered) return;
    this.layers.drawRing(
      rendered,
      this.hovered ?? (spotlit === null ? null : findCase(rendered.clouds, spotlit)),
    );
    this.layers.drawRows(rendered, this.row, this.chosenRow);
  }
}
