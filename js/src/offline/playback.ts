/** A link that answers the store from a recording, as `regwidget/session/dispatcher.py` would. */

import type { Mode } from "../chart";
import type { Query, Reply, Selection, State, Versions } from "../protocol";
import type { Region } from "../scene";
import type { Link } from "../store/connection";
import { CaseList, type Listing } from "./cases";
import { Comparer } from "./comparer";
import type { Recording, Screen } from "./recording";
import { casesInRegion, selectedPoints } from "./sets";

/** The fields of all requests. Each has those of its own command or query. */
interface Request extends Listing {
  command?: string;
  query?: Query;
  about: Listing & { names: string[]; start: number; case?: number };
  have: Versions;
  mode: Mode;
  gesture: number;
  region?: Region;
  panel: string;
  first: number;
  last?: number;
  tab: string;
  plot: string;
  on: boolean;
  by?: string;
  finding: number;
  show?: boolean;
}

export class Playback implements Link {
  readonly health = "live";
  readonly closed = false;
  readonly notice = "";
  idle = true;
  private readonly versions: Versions = { model: 1, view: 1, selection: 1 };
  private readonly cases: CaseList;
  private readonly comparer: Comparer;
  /** The screen that each tab was left on. */
  private readonly tabs: Record<string, number>;
  private screen: Screen;
  private selected: ReadonlySet<number>;
  private ratios: boolean;
  private wholeGroups: boolean;
  private brushedFactor: string | null;
  /** The gesture under way, and the selection that it began with. */
  private gesture: [number, ReadonlySet<number>] = [-1, new Set()];
  /** The selection just before and just after whole groups were turned on. */
  private widening: [ReadonlySet<number>, ReadonlySet<number>] | null = null;

  constructor(private readonly recording: Recording) {
    this.cases = new CaseList(recording.cases);
    this.comparer = new Comparer(recording.refitting);
    this.tabs = { ...recording.tabs };
    this.screen = recording.screens[this.tabs[recording.tab]];
    this.selected = new Set(recording.selected);
    this.ratios = recording.ratios;
    this.wholeGroups = recording.wholeGroups;
    this.brushedFactor = recording.brushedFactor;
  }

  /** It answers in a task of its own, so that the steps of a drag can overtake each other meanwhile. */
  send(fields: object, buffers: ArrayBuffer[], settle: (reply: Reply) => void): void {
    this.idle = false;
    setTimeout(() => {
      this.idle = true;
      settle(this.reply(fields as Request, buffers));
    });
  }

  close(): void {}

  reply(request: Request, buffers: ArrayBuffer[] = []): Reply {
    const { command, query, have } = request;
    if (command) this.carryOut(command, request, buffers);
    const state: Partial<State> = {};
    const { wholeGroups, brushedFactor, versions } = this;
    if (have.model !== versions.model) state.model = this.recording.model;
    if (have.view !== versions.view) state.view = { ...this.screen.view, wholeGroups, brushedFactor };
    if (have.selection !== versions.selection) state.selection = this.selection();
    const reply = { state, versions: { ...versions } };
    if (state.view) return { ...reply, panels: Object.fromEntries(this.screen.panels) };
    return query ? { ...reply, answer: this.answer(query, request.about) } : reply;
  }

  private carryOut(command: string, request: Request, buffers: ArrayBuffer[]): void {
    if (command === "select") this.combine(request, this.brushed(request, buffers));
    else if (command === "select_rows") this.combine(request, this.listed(request));
    else if (command === "tab") this.show(this.tabs[request.tab]);
    else if (command === "plot") this.show(this.recording.plots[request.plot]);
    else if (command === "groups") this.brushGroups(request.on, request.by);
    else if (command === "ratios") {
      this.ratios = request.on;
      this.versions.selection += 1;
    } else if (command === "finding") {
      const { screen, cases } = this.recording.findings[request.finding];
      if (request.show && screen !== null) this.show(screen);
      if (cases.length) this.select(this.widened(cases));
    }
  }

  private answer(query: Query, about: Request["about"]): unknown {
    const { recording, screen, selected } = this;
    if (query === "panels" || query === "tests")
      return Object.fromEntries(screen[query] as [string, object][]);
    if (query === "overlays") {
      const panels = screen.panels.filter(([name]) => about.names.includes(name));
      return Object.fromEntries(
        panels.map(([name, { drawing }]) => {
          const overlay = { refit: [], selected: drawing?.remote ? selectedPoints(drawing, selected) : [] };
          return [name, { overlay, statistics: [], message: "" }];
        }),
      );
    }
    if (query === "table") return this.cases.page(about, selected);
    if (query === "card") return this.cases.card(about.case ?? -1);
    if (query === "findings") return recording.findings.map(({ finding }) => finding);
    if (query === "comparison") return this.selection().comparison;
    return query === "notices" || query === "history" ? recording[query] : null;
  }

  private selection(): Selection {
    const cases = Int32Array.from(this.selected).sort();
    const plain = this.recording.comparisons[+this.ratios] ?? this.recording.comparisons[0];
    return {
      count: cases.length,
      excluded: cases.filter((one) => this.cases.isExcluded(one)).length,
      cases,
      ...this.cases.names([...cases], this.wholeGroups ? this.brushedFactor : null),
      refits: false,
      candidate: null,
      comparison: this.comparer.compare(plain, this.selected),
    };
  }

  private show(place: number): void {
    this.screen = this.recording.screens[place];
    this.tabs[this.screen.view.tab] = place;
    this.versions.view += 1;
  }

  private brushed({ region, panel }: Request, [buffer]: ArrayBuffer[]): Iterable<number> {
    const drawing = this.screen.panels.find(([name]) => name === panel)?.[1].drawing;
    return region && drawing ? casesInRegion(region, drawing) : new Int32Array(buffer ?? []);
  }

  private listed(request: Request): number[] {
    const cases = this.cases.matching(request, this.selected);
    if (request.last === undefined) return cases;
    const ends = [request.first, request.last].map((one) => cases.indexOf(one)).filter((end) => end >= 0);
    return cases.slice(Math.min(...ends), Math.max(...ends) + 1);
  }

  private combine({ mode, gesture }: Request, cases: Iterable<number>): void {
    if (this.gesture[0] !== gesture) this.gesture = [gesture, this.selected];
    const selected = new Set(mode === "replace" ? [] : this.gesture[1]);
    for (const one of this.widened(cases)) selected[mode === "subtract" ? "delete" : "add"](one);
    this.select(selected);
  }

  private widened(cases: Iterable<number>): ReadonlySet<number> {
    const by = this.wholeGroups && this.brushedFactor;
    return new Set(by ? this.cases.widened([...cases], by) : cases);
  }

  /** Turning it off again takes the widening back, if the selection is still the same. */
  private brushGroups(on: boolean, by: string | undefined): void {
    const [wasOn, untouched] = [this.wholeGroups, this.widening?.[1] === this.selected];
    const narrow = (untouched && this.widening?.[0]) || this.selected;
    [this.wholeGroups, this.brushedFactor] = [on, by ?? this.brushedFactor];
    if (!on) this.select(narrow);
    else if (untouched || !wasOn) {
      this.select(this.widened(narrow));
      this.widening = [narrow, this.selected];
    }
    this.versions.view += 1;
  }

  private select(cases: ReadonlySet<number>): void {
    this.selected = cases;
    this.versions.selection += 1;
  }
}
