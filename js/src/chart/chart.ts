/** One panel: it draws marks, and reports gestures. It knows no statistics and keeps no selection of its own. */

import type { Drawing, Overlay } from "../scene";
import type { Titles } from "./axes";
import type { ChartEvents, Tool } from "./events";
import { Gestures } from "./gestures";
import { KEYS, Keyboard } from "./keyboard";
import type { Rendered } from "./layers";
import { findCase } from "./picking";
import { rasterized, type Surround, serialized, surrounded } from "./picture";
import { Pointer } from "./pointer";
import { clamp, Font } from "./svg";
import { View } from "./view";

/** What a chart adds to its host, for tests that drive the mouse. Both answer in client coordinates. */
export interface TestHooks {
  locate(caseNumber: number): { x: number; y: number } | null;
  toClient(x: number, y: number): { x: number; y: number } | null;
}

/** Of a saved chart, in pixels. A long title gets more, up to the longest. */
const SAVED = { width: 480, height: 320, longest: 1000 };

export class Chart {
  private readonly root = document.createElement("div");
  private readonly listening = new AbortController();
  private readonly observer = new ResizeObserver(() => this.resized());
  private readonly view: View;
  private readonly gestures: Gestures;
  private readonly pointer: Pointer;

  /** The chart fills `host`, which must have a height of its own. */
  constructor(
    private readonly host: HTMLElement & Partial<TestHooks>,
    events: ChartEvents,
  ) {
    const { root } = this;
    const { signal } = this.listening;
    root.className = "rw-chart";
    root.setAttribute("role", "img");
    this.view = new View(host, root);
    this.gestures = new Gestures(this.view, root, events);
    this.pointer = new Pointer(root, this.gestures, signal);
    const wheel = (event: WheelEvent) => this.gestures.wheel(event, this.pointer.place(event));
    root.addEventListener("wheel", wheel, { passive: false, signal });
    const keys = new Keyboard(this.view, this.gestures, this.pointer);
    root.tabIndex = 0;
    root.setAttribute("aria-keyshortcuts", KEYS);
    root.addEventListener("keydown", (event) => keys.press(event), { signal });
    root.addEventListener("blur", () => keys.leave(), { signal });
    root.addEventListener("dblclick", () => this.resetZoom(), { signal });
    host.dataset.lit = "0";
    host.locate = (caseNumber) => {
      const pick = this.view.rendered && findCase(this.view.rendered.clouds, caseNumber);
      return pick && this.pointer.toClient([pick.cloud.x[pick.position], pick.cloud.y[pick.position]]);
    };
    host.toClient = (x, y) => {
      const frame = this.view.rendered?.frame;
      return frame ? this.pointer.toClient([frame.x(x), frame.y(y)]) : null;
    };
    host.append(root);
    this.observer.observe(root);
    this.watchResolution();
  }

  /** The selection, the overlay and a drag carry over. So do the zoom and the brush, if the axes mean the same. */
  draw(drawing: Drawing, options: Titles = {}): void {
    const { view } = this;
    const before = view.drawing;
    const differs = (side: "x" | "y") =>
      before?.[side].title !== drawing[side].title || before[side].log !== drawing[side].log;
    view.drawing = drawing;
    view.titles = options;
    this.root.setAttribute("aria-label", drawing.description);
    if (!view.dragging) {
      view.handle = null;
      if (differs("x") || differs("y")) {
        view.brush = view.pending = null;
        this.resetZoom();
      }
    }
    view.render();
  }

  overlay(overlay: Overlay | null): void {
    const { view } = this;
    const reframed = overlay?.frame ?? view.overlay?.frame;
    view.overlay = overlay;
    if (!view.dragging) view.pending = null;
    if (reframed) view.render();
    else view.renderRefit();
    if (view.drawing?.remote) view.renderHighlight();
  }

  select(cases: ReadonlySet<number>): void {
    this.view.selected = cases;
    this.view.renderHighlight();
  }

  /** Rings a case, as when it is hovered in another panel. */
  spotlight(caseNumber: number | null): void {
    this.view.spotlit = caseNumber;
    this.view.renderRing();
  }

  /** Marks the row whose model is on preview. */
  chooseRow(row: number | null): void {
    this.view.chosenRow = row;
    this.view.renderRing();
  }

  tool(tool: Tool): void {
    this.gestures.tool = tool;
  }

  /** Removes the rectangle that a drag left. A drag that is under way goes on. */
  clearBrush(): void {
    const { view } = this;
    if (view.dragging) return;
    view.brush = null;
    view.renderBrush();
    if (!view.pending) return;
    view.pending = null;
    view.renderHighlight();
  }

  /** Reports `zoom(null)` if there was a zoom. */
  resetZoom(): void {
    this.gestures.zoomTo(null);
  }

  /** To be called when the theme has changed. */
  refresh(): void {
    this.view.render();
  }

  /** Without a `surround`, it is the chart alone, as it is on the screen. */
  toSVG(surround?: Surround): string {
    return serialized(this.picture(surround));
  }

  toPNG(surround?: Surround): Promise<Blob> {
    return rasterized(this.picture(surround));
  }

  /** A drag that is under way is cancelled, and reported so. */
  destroy(): void {
    const { host, view } = this;
    this.pointer.cancel();
    this.listening.abort();
    this.observer.disconnect();
    this.gestures.stopTimers();
    view.layers.clear();
    view.drawing = view.rendered = view.overlay = null;
    this.root.remove();
    delete host.locate;
    delete host.toClient;
    delete host.dataset.lit;
  }

  /** For the moment of the copy, the chart is drawn with both titles in full, and big enough to stand alone. */
  private picture(surround?: Surround): SVGSVGElement {
    const { view, root } = this;
    const { drawing, palette } = this.rendered();
    if (!surround) return view.layers.toSVG(this.rendered());
    const room = (least: number, title: string) =>
      `${Math.ceil(clamp(new Font(palette.font, 13).width(title) + 12, least, SAVED.longest))}px`;
    const { titles } = view;
    root.style.minWidth = room(SAVED.width, drawing.x.title);
    root.style.minHeight = room(SAVED.height, drawing.y.title);
    view.titles = {};
    try {
      view.render();
      return surrounded(view.layers.toSVG(this.rendered()), surround, palette);
    } finally {
      root.style.minWidth = root.style.minHeight = "";
      view.titles = titles;
      view.render();
    }
  }

  private rendered(): Rendered {
    if (!this.view.rendered)
      throw new Error("The panel is not on the screen, so there is no picture to save.");
    return this.view.rendered;
  }

  private resized(): void {
    const frame = this.view.rendered?.frame;
    if (frame?.width !== this.root.clientWidth || frame.height !== this.root.clientHeight) this.view.render();
  }

  /** The window may move to a screen with finer pixels, and no size changes then. */
  private watchResolution(): void {
    const changed = () => {
      this.view.render();
      this.watchResolution();
    };
    const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    query.addEventListener("change", changed, { once: true, signal: this.listening.signal });
  }
}
