/** How much ink each part of a panel holds, so that text can go where there is least. */

import type { Mark } from "../scene";
import type { Cloud } from "./cloud";
import { cellAt } from "./density";
import { type Box, contains, type Frame } from "./frame";
import { strokesOf } from "./shapes";

const CELL = 3;
const POINT = 1;
const STROKE = 0.4;

export class Occupancy {
  private readonly columns: number;
  private readonly ink: Float32Array;

  constructor(marks: Mark[], clouds: Cloud[], frame: Frame) {
    this.columns = Math.ceil(frame.width / CELL) + 1;
    this.ink = new Float32Array(this.columns * (Math.ceil(frame.height / CELL) + 1));
    for (const { x, y, radius, shown } of clouds) {
      for (const i of shown) {
        const r = radius[i];
        this.each({ left: x[i] - r, right: x[i] + r, top: y[i] - r, bottom: y[i] + r }, (cell) => {
          this.ink[cell] = POINT;
        });
      }
    }
    for (const mark of marks) {
      for (const [[x0, y0], [x1, y1]] of strokesOf(mark, frame)) {
        const steps = Math.ceil(Math.hypot(x1 - x0, y1 - y0) / CELL);
        for (let k = 0; k < steps; k++)
          this.add(x0 + ((x1 - x0) * k) / steps, y0 + ((y1 - y0) * k) / steps, STROKE);
      }
      if (mark.kind !== "density") continue;
      for (let y = frame.top; y < frame.bottom; y += 2 * CELL) {
        for (let x = frame.left; contains(frame, x, y); x += 2 * CELL) {
          if (cellAt(mark, frame, [x, y])) this.add(x, y, 2 * POINT);
        }
      }
    }
  }

  under(box: Box): number {
    let sum = 0;
    this.each(box, (cell) => {
      sum += this.ink[cell] ?? 0;
    });
    return sum;
  }

  private add(x: number, y: number, ink: number): void {
    const cell = Math.floor(y / CELL) * this.columns + Math.floor(x / CELL);
    this.ink[cell] = Math.max(this.ink[cell], ink);
  }

  private each(box: Box, visit: (cell: number) => void): void {
    for (let row = Math.floor(box.top / CELL); row * CELL < box.bottom; row++) {
      for (let column = Math.floor(box.left / CELL); column * CELL < box.right; column++) {
        visit(row * this.columns + column);
      }
    }
  }
}
