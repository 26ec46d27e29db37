/** Text inside the axes. Each piece takes the clearest of a few places; one with no free place is left out. */

import { least } from "d3-array";
import type { Mark, Rule, Text } from "../scene";
import type { Cloud } from "./cloud";
import { type Box, clampTo, contains, type Frame, type Pair } from "./frame";
import type { Occupancy } from "./occupancy";
import type { Palette } from "./palette";
import { handleBox, ruleStroke } from "./shapes";
import { shortened } from "./shorten";
import { clamp, type Font, svg } from "./svg";

/** The middle of a piece of text, and how much worse than its best place that is. */
type Place = [x: number, y: number, penalty: number];

/** Right and left come first, since they read most plainly as belonging to the point. */
const DIRECTIONS = [0, 180, -45, -135, 45, 135, -90, 90].map((degrees) => (degrees * Math.PI) / 180);
const LEADERS = [0, 11, 24];

export class LabelPlacer {
  readonly elements: SVGElement[] = [];

  constructor(
    private readonly frame: Frame,
    private readonly font: Font,
    private readonly palette: Palette,
    private readonly occupancy: () => Occupancy,
    private readonly taken: Box[] = [],
  ) {}

  /** For more text that keeps clear of this. */
  fork(): LabelPlacer {
    return new LabelPlacer(this.frame, this.font, this.palette, this.occupancy, [...this.taken]);
  }

  write(marks: Mark[], clouds: Cloud[]): this {
    const rules = marks.filter((mark) => mark.kind === "rule");
    const texts = marks.filter((mark) => mark.kind === "text");
    // In a small cell of a matrix, labels would hide the points.
    const roomy = this.frame.right - this.frame.left >= 100;
    const handles = rules.filter((rule) => rule.option);
    this.taken.push(...handles.map((rule) => handleBox(rule, this.frame)));
    for (const rule of handles) this.rule(rule);
    for (const mark of texts) if (mark.role === "label" && roomy) this.labels(mark, clouds);
    for (const rule of rules) if (!rule.option) this.rule(rule);
    for (const mark of texts) if (mark.role !== "label") this.notes(mark);
    return this;
  }

  private rule(rule: Rule): void {
    const { frame } = this;
    const [[x, y]] = ruleStroke(rule, frame);
    if (!rule.text || !contains(frame, x, y, 0.5)) return;
    this.put(rule.text, rule, 0.6, (wide, high) =>
      [0, 1, 2, 3].flatMap((step) =>
        [0, 1].flatMap((end) =>
          [1, -1].map((side): Place => {
            const penalty = 1.5 * step + end + (side < 0 ? 0.5 : 0);
            const along = (rule.axis === "x" ? high : wide) * (2 * step + 1) + 3 * (step + 1);
            if (rule.axis === "x")
              return [x + side * (wide + 3), end ? frame.bottom - along : frame.top + along, penalty];
            return [end ? frame.left + along : frame.right - along, y - side * (high + 2), penalty];
          }),
        ),
      ),
    );
  }

  private notes(mark: Text): void {
    const { frame } = this;
    for (const [text, [x, y]] of this.anchors(mark)) {
      this.put(text, mark, 0.9, (wide, high) =>
        [0, -1, 1, -2, 2].map((shift) => [
          clamp(x, frame.left + wide + 2, frame.right - wide - 2),
          clamp(y + shift * (2 * high + 1), frame.top + high + 2, frame.bottom - high - 2),
          8 * Math.abs(shift),
        ]),
      );
    }
  }

  private labels(mark: Text, clouds: Cloud[]): void {
    for (const [text, [x, y]] of this.anchors(mark)) {
      const { radius, others } = surroundings(clouds, x, y);
      const box = this.put(text, mark, 0.45, (wide, high) =>
        LEADERS.flatMap((leader) =>
          DIRECTIONS.map((angle, rank): Place => {
            const [dx, dy, away] = [Math.cos(angle), Math.sin(angle), radius + 2 + leader];
            const [across, down] = [
              x + dx * away + Math.round(dx) * wide,
              y + dy * away + Math.round(dy) * high,
            ];
            // Without a leader, text that touches another point could be taken for that point's label.
            const touches = ([u, v]: Pair) =>
              Math.abs(u - across) < wide + 8 && Math.abs(v - down) < high + 5;
            const doubt = !leader && others.some(touches) ? 9 : 0;
            return [across, down, 0.6 * leader + 0.25 * rank + doubt];
          }),
        ),
      );
      if (!box) continue;
      const [x2, y2] = clampTo(box, [x, y]);
      const share = (radius + 1) / Math.hypot(x2 - x, y2 - y);
      if ((radius + 1) / share < radius + LEADERS[1]) continue;
      const ends = { x1: x + share * (x2 - x), y1: y + share * (y2 - y), x2, y2 };
      this.elements.unshift(svg("line", { ...ends, stroke: this.palette.muted, "stroke-width": 0.75 }));
    }
  }

  private anchors(mark: Text): [string, Pair][] {
    return mark.text
      .map((text, i): [string, Pair] => [text, [this.frame.x(mark.x[i]), this.frame.y(mark.y[i])]])
      .filter(([text, at]) => text && contains(this.frame, ...at, 0.5));
  }

  /** `room` is a share of the panel's width. `places` is given half the text's width and half its height. */
  private put(
    full: string,
    mark: Mark,
    room: number,
    places: (wide: number, high: number) => Place[],
  ): Box | null {
    const { frame, font, palette } = this;
    const most = Math.min(room * (frame.right - frame.left), 400 * room);
    const text = shortened(full, (short) => font.width(short) <= most, mark.kind === "text" ? mark.text : []);
    const [wide, high] = [font.width(text) / 2 + 1, 0.6 * font.size];
    const free = places(wide, high)
      .map(([x, y, penalty]) => ({
        x,
        y,
        penalty,
        left: x - wide,
        right: x + wide,
        top: y - high,
        bottom: y + high,
      }))
      .filter((box) => contains(frame, box.left, box.top) && contains(frame, box.right, box.bottom))
      .filter((box) => !this.taken.some((other) => overlap(box, other)));
    const best = least(free, (box) => box.penalty + this.occupancy().under(box));
    if (!best) return null;
    this.taken.push(best);
    const halo = {
      stroke: palette.paper,
      "stroke-width": 3,
      "stroke-opacity": 0.85,
      "stroke-linejoin": "round",
    };
    const look = { class: "rw-chart-text", fill: palette[mark.style.tone], "text-anchor": "middle" };
    this.elements.push(font.text(text, best.x, best.y, { ...look, ...halo, "paint-order": "stroke" }));
    return best;
  }
}

function overlap(a: Box, b: Box): boolean {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/** The radius of the point at (x, y), and the middles of the other points near it. */
function surroundings(clouds: Cloud[], x: number, y: number): { radius: number; others: Pair[] } {
  const others: Pair[] = [];
  let radius = 2;
  for (const cloud of clouds) {
    for (const i of cloud.shown) {
      const [across, down] = [Math.abs(cloud.x[i] - x), Math.abs(cloud.y[i] - y)];
      if (across + down < 0.02) radius = Math.max(radius, cloud.radius[i]);
      else if (across < 100 && down < 30 && others.length < 500) others.push([cloud.x[i], cloud.y[i]]);
    }
  }
  return { radius, others };
}
