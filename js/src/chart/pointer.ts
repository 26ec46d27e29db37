/** Turns pointer events into presses, drags, clicks and hovers. It knows nothing of what they mean. */

import type { Mode } from "./events";
import type { Pair } from "./frame";

export interface Press {
  at: Pair;
  mode: Mode;
  /** How many pixels away still counts as on a thing: more for a finger. */
  reach: number;
}

export interface Drag {
  move(to: Pair): void;
  end(to: Pair): void;
  cancel(): void;
}

export interface PointerHandler {
  /** Called once a press has moved too far to be a click. */
  drag(press: Press): Drag | null;
  click(press: Press): void;
  hover(press: Press | null, event: PointerEvent): void;
}

export class Pointer {
  private held: { id: number; press: Press; drag: Drag | null; keys: AbortController } | null = null;

  constructor(
    private readonly root: HTMLElement,
    private readonly responder: PointerHandler,
    signal: AbortSignal,
  ) {
    const on = (type: string, listener: (event: PointerEvent) => void) =>
      root.addEventListener(type, listener as EventListener, { signal });
    on("pointerdown", (event) => this.down(event));
    on("pointermove", (event) => this.move(event));
    on("pointerup", (event) => this.up(event));
    on("pointerleave", (event) => responder.hover(null, event));
    for (const type of ["pointercancel", "lostpointercapture"]) {
      on(type, (event) => event.pointerId === this.held?.id && this.cancel());
    }
  }

  cancel(): void {
    this.release()?.drag?.cancel();
  }

  /** In the chart's own pixels, even if the page has scaled it. */
  place({ clientX, clientY }: MouseEvent): Pair {
    const [left, top, scale] = this.origin();
    return [(clientX - left) / scale, (clientY - top) / scale];
  }

  toClient([x, y]: Pair): { x: number; y: number } {
    const [left, top, scale] = this.origin();
    return { x: left + x * scale, y: top + y * scale };
  }

  private origin(): [left: number, top: number, scale: number] {
    const { left, top, width } = this.root.getBoundingClientRect();
    // offsetWidth is rounded, so a difference of under a pixel is no scaling.
    return [left, top, Math.abs(width - this.root.offsetWidth) < 1 ? 1 : width / this.root.offsetWidth];
  }

  private pressOf(event: PointerEvent): Press {
    const mode = event.altKey ? "subtract" : event.shiftKey ? "add" : "replace";
    return { at: this.place(event), mode, reach: event.pointerType === "touch" ? 16 : 7 };
  }

  private down(event: PointerEvent): void {
    if (event.button !== 0 || this.held) return;
    // Otherwise a notebook takes Shift and a click to extend its selection of cells.
    event.preventDefault();
    const keys = new AbortController();
    this.held = { id: event.pointerId, press: this.pressOf(event), drag: null, keys };
    const onKey = (key: KeyboardEvent) => {
      if (key.key !== "Escape") return;
      key.stopImmediatePropagation();
      this.cancel();
    };
    window.addEventListener("keydown", onKey, { capture: true, signal: keys.signal });
    if (event.isTrusted) this.root.setPointerCapture(event.pointerId);
  }

  private move(event: PointerEvent): void {
    const { held } = this;
    if (!held) this.responder.hover(event.buttons ? null : this.pressOf(event), event);
    if (held?.id !== event.pointerId) return;
    const to = this.place(event);
    if (!held.drag) {
      const { at, reach } = held.press;
      if (Math.hypot(to[0] - at[0], to[1] - at[1]) < reach / 2) return;
      this.responder.hover(null, event);
      held.drag = this.responder.drag(held.press);
    }
    held.drag?.move(to);
  }

  private up(event: PointerEvent): void {
    const held = this.held?.id === event.pointerId ? this.release() : null;
    if (held?.drag) held.drag.end(this.place(event));
    else if (held) this.responder.click(held.press);
  }

  private release(): Pointer["held"] {
    const { held } = this;
    this.held = null;
    held?.keys.abort();
    return held;
  }
}
