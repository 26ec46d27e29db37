/** The selection as the browser shows it: lit at once, and then confirmed by the kernel. */

import type { Gesture, Mode } from "../chart";
import type { Selection } from "../protocol";
import type { Store } from "./store";

export class Brush {
  lit: ReadonlySet<number> = new Set();
  /** The chart whose rectangle made the selection, and so may keep it. */
  owner: object | null = null;
  dragging = false;
  private gesture = 0;
  private before = this.lit;
  private inside: Int32Array | null = null;
  private confirmed = 0;
  private ahead = false;

  constructor(private readonly store: Store) {}

  /** `remote` names the panel, if only the kernel can tell which cases are in a region of it. */
  follow({ phase, mode, cases, region, click }: Gesture, owner: object, remote: string | null): void {
    if (phase === "start") this.begin(owner);
    if (phase === "start" && click) return;
    const unchanged = phase === "move" && !remote && this.inside && same(cases, this.inside);
    this.dragging = phase === "start" || phase === "move";
    this.inside = cases;
    if (unchanged) return;
    const where =
      remote !== null && region ? { region, panel: remote, view: this.store.cache.versions.view } : {};
    if (phase === "cancel") this.apply("add", new Int32Array(), {});
    else this.apply(mode, cases, where);
  }

  choose(mode: Mode, cases: number[]): void {
    this.begin(null);
    this.apply(mode, Int32Array.from(cases), {});
  }

  /** Rows of the table of cases, which the kernel looks up. */
  chooseRows(mode: Mode, listing: object): void {
    this.begin(null);
    this.store.do("select_rows", { ...listing, mode, gesture: this.gesture });
  }

  /** `ours`: the reply was to a gesture here, not to a change made elsewhere. */
  confirm(selection: Selection, ours: boolean): void {
    const fresh = this.store.cache.versions.selection !== this.confirmed;
    this.confirmed = this.store.cache.versions.selection;
    this.ahead ||= fresh;
    if (fresh && !ours && !this.dragging && !this.store.pending("select")) this.owner = null;
    if (!this.ahead || this.store.pending("select")) return;
    this.ahead = false;
    const cases = selection.cases ?? [];
    if (cases.length !== this.lit.size || cases.some((one) => !this.lit.has(one))) this.lit = new Set(cases);
  }

  private begin(owner: object | null): void {
    this.gesture += 1;
    this.before = this.lit;
    this.inside = null;
    this.owner = owner;
  }

  private apply(mode: Mode, cases: Int32Array, where: object): void {
    const lit = new Set(mode === "replace" ? [] : this.before);
    for (const one of cases) lit[mode === "subtract" ? "delete" : "add"](one);
    this.lit = lit;
    this.ahead = true;
    this.store.send({
      command: "select",
      fields: { ...where, mode, gesture: this.gesture, dragging: this.dragging },
      buffers: "region" in where || !cases.length ? [] : [cases.slice().buffer],
      key: `gesture ${this.gesture}`,
    });
  }
}

function same(one: Int32Array, other: Int32Array): boolean {
  return one.length === other.length && one.every((value, place) => value === other[place]);
}
