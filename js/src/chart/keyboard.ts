/** The keyboard on a chart: arrows walk from point to point, Space selects, plus and minus zoom. */

import { isHostKey } from "../keys";
import type { Pair } from "./frame";
import type { Gestures } from "./gestures";
import type { Pointer } from "./pointer";
import type { View } from "./view";

export const KEYS = "ArrowLeft ArrowRight ArrowUp ArrowDown Home End Space Enter + - 0";

/** The side to walk along, in pixels, and the direction. */
const WALKS: Record<string, [side: 0 | 1, direction: number]> = {
  ArrowRight: [0, 1],
  ArrowLeft: [0, -1],
  ArrowDown: [1, 1],
  ArrowUp: [1, -1],
  Home: [0, 1],
  End: [0, -1],
};
const ZOOMS: Record<string, number> = { "+": 2 / 3, "=": 2 / 3, "-": 3 / 2 };

export class Keyboard {
  /** The point that the walk has reached, in data units, so that it outlasts a zoom or a redraw. */
  private reached: Pair | null = null;

  constructor(
    private readonly view: View,
    private readonly gestures: Gestures,
    private readonly pointer: Pointer,
  ) {}

  press(event: KeyboardEvent): void {
    const { rendered, dragging } = this.view;
    const { key } = event;
    if (!rendered || dragging || event.ctrlKey || event.metaKey || event.altKey || isHostKey(event)) return;
    const { frame } = rendered;
    if (key in WALKS) {
      if (key === "Home" || key === "End") this.reached = null;
      this.walk(...WALKS[key]);
    } else if (key in ZOOMS) {
      const middle: Pair = [(frame.left + frame.right) / 2, (frame.top + frame.bottom) / 2];
      this.gestures.zoomAbout(this.place() ?? middle, ZOOMS[key]);
    } else if (key === "0") this.gestures.zoomTo(null);
    else if (key === " " || key === "Enter") this.toggle(event.shiftKey);
    else return;
    event.preventDefault();
    this.point(this.place());
  }

  leave(): void {
    if (this.reached) this.point(null);
  }

  private place(): Pair | null {
    const frame = this.view.rendered?.frame;
    return frame && this.reached ? [frame.x(this.reached[0]), frame.y(this.reached[1])] : null;
  }

  private point(at: Pair | null): void {
    const { x, y } = this.pointer.toClient(at ?? [0, 0]);
    this.gestures.hover(at && { at, mode: "replace", reach: 1 }, { clientX: x, clientY: y });
  }

  /** Space adds the point, or takes it away if it is a selected case or Shift is held. */
  private toggle(subtract: boolean): void {
    const at = this.place();
    const { hovered, selected } = this.view;
    const lit = hovered?.cloud.mark.cases && selected.has(hovered.cloud.mark.cases[hovered.position]);
    if (at) this.gestures.click({ at, mode: subtract || lit ? "subtract" : "add", reach: 1 });
  }

  private walk(side: 0 | 1, direction: number): void {
    const sign = side ? -direction : direction;
    const ahead = (one: Pair, other: Pair) =>
      sign * (one[side] - other[side] || one[1 - side] - other[1 - side]) > 0;
    let next: Pair | null = null;
    for (const point of this.stops()) {
      if ((!this.reached || ahead(point, this.reached)) && (!next || ahead(next, point))) next = point;
    }
    this.reached = next ?? this.reached;
  }

  /** Where a walk can stop: at each point that stands for cases, or else in each row. */
  private *stops(): Generator<Pair> {
    const { drawing, clouds = [] } = this.view.rendered ?? {};
    for (const [row, { detail }] of (drawing?.rows ?? []).entries()) {
      if (detail && drawing) yield [drawing.x.limits[0], row];
    }
    for (const { mark, shown } of clouds) {
      if (mark.cases || mark.names) for (const position of shown) yield [mark.x[position], mark.y[position]];
    }
  }
}
