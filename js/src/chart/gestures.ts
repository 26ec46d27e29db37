/** What each press, drag and turn of the wheel does to a chart. */

import { least } from "d3-array";
import type { Region, Rule, Window } from "../scene";
import { cellAt } from "./density";
import { lassoFrom, movedFrom, rectangleFrom, type Trace } from "./drags";
import type { ChartEvents, Gesture, Mode, Target, Tool } from "./events";
import { type Box, boxOf, clampTo, contains, type Frame, type Pair, windowOf } from "./frame";
import { casesIn, nearest } from "./picking";
import type { Drag, PointerHandler, Press } from "./pointer";
import { rowAt } from "./rows";
import { ruleStroke } from "./shapes";
import { clamp } from "./svg";
import type { View } from "./view";
import { resolvable, zoomAbout } from "./zoom";

const DOUBLE_CLICK_MS = 300;
const WHEEL_REST_MS = 120;
/** How near a stop takes a handle, in pixels. */
const SNAP = 6;

export class Gestures implements PointerHandler {
  tool: Tool = "rectangle";
  private hovering = false;
  private clickTimer = 0;
  private wheelTimer = 0;

  constructor(
    private readonly view: View,
    private readonly root: HTMLElement,
    private readonly events: ChartEvents,
  ) {}

  drag(press: Press): Drag | null {
    const frame = this.view.rendered?.frame;
    if (!frame || (this.view.drawing?.rows && this.tool !== "zoom")) return null;
    clearTimeout(this.clickTimer);
    this.view.dragging = true;
    const rule = this.ruleAt(press);
    if (rule?.option) return this.slide(frame, rule, rule.option, press.at);
    if (this.tool === "zoom") return this.enlarge(frame, rectangleFrom(frame, press.at));
    const kept = this.brushAt(press);
    const trace = this.tool === "lasso" ? lassoFrom : rectangleFrom;
    return this.sweep(press.mode, kept ? movedFrom(frame, press.at, kept) : trace(frame, press.at));
  }

  click(press: Press): void {
    const { rendered } = this.view;
    if (!rendered || this.ruleAt(press) || this.tool === "zoom") return;
    if (rendered.drawing.rows) {
      const row = rowAt(rendered, press.at);
      if (row !== null && rendered.drawing.rows[row].previews) this.events.row?.(row);
      return;
    }
    const pick = nearest(rendered.clouds, press.at, press.reach);
    const cell = this.cellAt(press);
    let region: Region | null = cell && { shape: "rectangle", ...windowOf(rendered.frame, cell) };
    if (pick) {
      const [x, y] = [pick.cloud.mark.x[pick.position], pick.cloud.mark.y[pick.position]];
      region = { shape: "rectangle", x: [x, x], y: [y, y] };
    }
    const tell = () => {
      this.view.brush = null;
      this.view.renderBrush();
      for (const phase of ["start", "end"] as const) this.tell(press.mode, phase, region, true);
    };
    clearTimeout(this.clickTimer);
    // The double click that ends a zoom must not change the selection on its way.
    if (this.view.window) this.clickTimer = window.setTimeout(tell, DOUBLE_CLICK_MS);
    else tell();
  }

  hover(press: Press | null, { clientX, clientY }: { clientX: number; clientY: number }): void {
    const { view } = this;
    const rule = press && this.ruleAt(press);
    view.hovered =
      press && view.rendered && !rule ? nearest(view.rendered.clouds, press.at, press.reach) : null;
    view.row = press && view.rendered && rowAt(view.rendered, press.at);
    view.renderRing();
    const target = press && !rule ? this.targetAt(press) : null;
    if (press) this.root.style.cursor = this.cursorAt(press, rule);
    if (target || this.hovering) this.events.hover(target, clientX, clientY);
    this.hovering = target !== null;
  }

  wheel(event: WheelEvent, at: Pair): void {
    const { rendered, dragging } = this.view;
    if (!(event.ctrlKey || event.metaKey) || !rendered || dragging) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoomAbout(at, Math.exp(clamp(pixels / 200, -0.3, 0.3)));
  }

  zoomAbout(at: Pair, factor: number): void {
    const { rendered } = this.view;
    if (
      !rendered ||
      !this.show(zoomAbout(rendered.frame, rendered.drawing, clampTo(rendered.frame, at), factor))
    )
      return;
    this.wheelTimer = window.setTimeout(() => this.events.zoom(this.view.window), WHEEL_REST_MS);
  }

  zoomTo(shown: Window | null): void {
    if (this.show(shown)) this.events.zoom(shown);
  }

  stopTimers(): void {
    clearTimeout(this.clickTimer);
    clearTimeout(this.wheelTimer);
  }

  private show(shown: Window | null): boolean {
    if (shown === this.view.window || (shown && !resolvable(shown))) return false;
    this.stopTimers();
    this.view.window = shown;
    this.view.render();
    return true;
  }

  private sweep(mode: Mode, trace: Trace): Drag {
    const { view } = this;
    let phase: Gesture["phase"] = "start";
    const finish = (last: "end" | "cancel", region: Region | null) => {
      // Moving a rectangle replaces the selection, so only one that made the whole selection is kept.
      view.brush = region?.shape === "rectangle" && mode === "replace" ? region : null;
      view.endDrag();
      view.renderBrush();
      this.tell(mode, last, region);
    };
    return {
      move: (to) => {
        view.brush = trace(to);
        view.renderBrush();
        this.tell(mode, phase, view.brush);
        phase = "move";
      },
      end: (to) => finish("end", trace(to)),
      cancel: () => finish("cancel", null),
    };
  }

  private enlarge(frame: Frame, trace: Trace): Drag {
    const { view } = this;
    const outline = (region: Region | null) => {
      view.zoomBox = region;
      if (!region) view.endDrag();
      view.renderBrush();
    };
    return {
      move: (to) => outline(trace(to)),
      end: (to) => {
        const { x, y } = trace(to) as Window;
        const box = boxOf(frame, { x, y });
        outline(null);
        if (Math.min(box.right - box.left, box.bottom - box.top) >= 5) this.zoomTo({ x, y });
      },
      cancel: () => outline(null),
    };
  }

  private slide(frame: Frame, rule: Rule, option: string, from: Pair): Drag {
    const [scale, side] = [frame[rule.axis], rule.axis === "x" ? 0 : 1];
    const [low, high] = scale.domain();
    const valueAt = (to: Pair) => {
      const place = scale(rule.at) + to[side] - from[side];
      const away = (stop: number) => Math.abs(scale(stop) - place);
      const stop = least(rule.stops ?? [], away);
      return clamp(stop !== undefined && away(stop) <= SNAP ? stop : scale.invert(place), low, high);
    };
    const set = (at: number, done: boolean, value = at) => {
      this.view.handle = { option, at };
      this.view.dragging = !done;
      this.view.render();
      this.events.option(option, value, done);
    };
    return {
      move: (to) => set(valueAt(to), false),
      end: (to) => set(valueAt(to), true),
      cancel: () => set(rule.at, true, rule.value),
    };
  }

  private tell(mode: Mode, phase: Gesture["phase"], region: Region | null, click = false): void {
    const { view } = this;
    const { drawing } = view;
    if (drawing?.remote) {
      view.pending = region && { region, mode };
      view.renderHighlight();
    }
    const cases = region && drawing ? casesIn(region, drawing) : new Int32Array();
    this.events.gesture({ mode, phase, region, cases, click });
  }

  private ruleAt({ at, reach }: Press): Rule | null {
    const { rendered } = this.view;
    if (!rendered || !contains(rendered.frame, ...at, reach)) return null;
    const near = (rule: Rule, side: number) =>
      Math.abs(ruleStroke(rule, rendered.frame)[0][side] - at[side]) <= reach;
    const rules = rendered.drawing.marks.filter((mark) => mark.kind === "rule");
    return rules.find((rule) => rule.option && near(rule, rule.axis === "x" ? 0 : 1)) ?? null;
  }

  private brushAt({ at, mode }: Press): Window | null {
    const { brush, rendered } = this.view;
    if (!rendered || brush?.shape !== "rectangle" || mode !== "replace" || this.tool !== "rectangle")
      return null;
    return contains(boxOf(rendered.frame, brush), ...at) ? brush : null;
  }

  private cellAt({ at }: Press): Box | null {
    const { rendered } = this.view;
    if (!rendered?.drawing.remote || !contains(rendered.frame, ...at)) return null;
    const grids = rendered.drawing.marks.filter((mark) => mark.kind === "density");
    return grids.map((mark) => cellAt(mark, rendered.frame, at)).find(Boolean) ?? null;
  }

  private targetAt(press: Press): Target | null {
    const { hovered, rendered, row } = this.view;
    if (rendered && row !== null)
      return { name: rendered.drawing.y.levels?.[row] ?? "", detail: rendered.drawing.rows?.[row].detail };
    if (hovered) {
      const { cases, names } = hovered.cloud.mark;
      return cases ? { case: cases[hovered.position] } : { name: names?.[hovered.position] ?? "" };
    }
    if (!rendered || !this.cellAt(press)) return null;
    const [[across, down], { x, y }] = [press.at, rendered.frame];
    const place = { x: x.invert(across), y: y.invert(down) };
    return {
      ...place,
      reach: [x.invert(across + press.reach) - place.x, y.invert(down - press.reach) - place.y],
    };
  }

  private cursorAt(press: Press, rule: Rule | null): string {
    if (rule) return rule.axis === "x" ? "ew-resize" : "ns-resize";
    if (this.tool === "zoom") return "zoom-in";
    const { row, rendered } = this.view;
    if (rendered?.drawing.rows)
      return row !== null && rendered.drawing.rows[row].previews ? "pointer" : "default";
    return this.view.hovered ? "pointer" : this.brushAt(press) ? "move" : "crosshair";
  }
}
