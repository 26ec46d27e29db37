/** The state of one explorer, shared by all its views, and the choice of what to ask the kernel next. */

import type { AnyModel } from "@anywidget/types";
import { QUERIES, type Query, type Reply, type State, type Versions } from "../protocol";
import { Brush } from "./brush";
import { byName, QueryCache, type QueryKey } from "./cache";
import { Connection, type Link, type Listener } from "./connection";

export interface Command {
  command: string;
  fields?: object;
  buffers?: ArrayBuffer[];
  /** A queued command with the same key is dropped: the latest wins. */
  key?: string;
  /** Called if the kernel has carried it out. Where it is given, the user is told of a refusal. */
  done?(): void;
}

/** Past this many cases, smooths and tests wait for a pause in a drag. */
const LARGE = 30_000;
const CHANGED = "The model or the selection has just changed. Check it, and try again.";
const PAUSE = 120;
/** With fewer cases a shorter pause will do. The next step must not find a request in its way. */
const SHORT_PAUSE = 60;
/** Lines of very many cases outlast a brief pause, and the next step would share the kernel with them. */
const CASES_A_MILLISECOND = 2_000;
const LONGEST_PAUSE = 500;
const POLL = 25;
const SLOWEST_POLL = 120;
const DRAWN: Query[] = ["panels", "history"];
const REFITTED: Query[] = ["highlights", "overlays", "tests", "comparison", "table"];
/** While one of these waits for its fit, all else goes on, and some commands take its place. */
const PREVIEWS = ["suggestion", "row", "correct", "preview_plots"];
const DECISIONS = ["exclude", "restore", "apply", "undo", "redo", "step"];
const DISPLACING = [...PREVIEWS, ...DECISIONS, "select", "select_rows", "dismiss"];

export class Store {
  state: State | null = null;
  /** Why the last command failed. */
  error = "";
  /** The kernel has taken a change of model, which is waiting for its fit. */
  deciding = false;
  /** How many panels fit on a page, and so come with a change of tab. */
  room = 4;
  readonly cache = new QueryCache();
  readonly brush = new Brush(this);
  readonly connection: Link;
  /** There is no kernel, so whatever would need one is left out of the page. */
  readonly offline: boolean;
  private readonly listeners = new Set<() => void>();
  private queue: Command[] = [];
  private running: Command | null = null;
  /** The preview whose fit is slow. It is sent again until that has come, while the versions stay. */
  private slow: { command: Command; asked: Versions } | null = null;
  /** The last request was a query, so slow work gets its turn before the next. */
  private queried = false;
  /** Until then, what the kernel has promised to send is not asked for. */
  private promised = 0;
  private behind = true;
  private lastCommand = 0;
  private fittingSince = 0;
  private waiting = false;
  private waitingSince = 0;
  private timer = 0;

  constructor(source: AnyModel | Link) {
    const listener: Listener = {
      onBroadcast: ({ versions }) => {
        const newer =
          versions && Object.values(versions).some((n, i) => n > Object.values(this.cache.versions)[i]);
        if (!newer) return;
        this.behind = true;
        this.changed();
        this.sendNext();
      },
      onSequel: (sequel) => this.receive(sequel),
      onHealthChange: () => this.changed(),
    };
    this.connection = "idle" in source ? source : new Connection(source, listener);
    this.offline = this.connection === source;
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    this.sendNext();
    return () => this.listeners.delete(listener);
  }

  changed(): void {
    for (const listener of this.listeners) listener();
  }

  /** Keeps an answer to `need` in the cache until the function that it returns is called. */
  watchQuery(need: QueryKey): () => void {
    this.cache.needs.add(need);
    if (!this.cache.result(need)) {
      this.changed();
      this.later(0);
    }
    return () => {
      this.cache.needs.delete(need);
      this.changed();
    };
  }

  send(command: Command): void {
    if (this.connection.health === "lost") return;
    if (command.key && this.queue.at(-1)?.key === command.key) this.queue.pop();
    if (DISPLACING.includes(command.command)) this.slow = null;
    if (!this.deciding && !this.slow) this.fittingSince = performance.now();
    this.queue.push(command);
    this.lastCommand = performance.now();
    this.error = "";
    this.changed();
    this.sendNext();
  }

  do(command: string, fields: object = {}): void {
    this.send({ command, fields });
  }

  /** A command that changes the model. It is not sent twice, and does not fail in silence. */
  decide(command: string, fields: object, done = () => {}): void {
    if (!this.pending(command)) this.send({ command, fields, done });
  }

  /** Gives up a preview that is waiting for its fit. */
  withdraw(): void {
    this.slow = null;
    this.changed();
  }

  setOption(name: string, value: unknown): void {
    this.send({ command: "option", fields: { name, value, plot: this.state?.view.scene?.plot }, key: name });
  }

  /** A command, or one of that name, has not been answered yet. */
  pending(name?: string): boolean {
    const unanswered = [this.running, this.slow?.command, ...this.queue];
    return unanswered.some((one) => one && (!name || one.command.startsWith(name)));
  }

  /** A remedy or a decision is waiting for its fit. */
  get fitting(): boolean {
    return (this.deciding || !!this.slow) && performance.now() > this.fittingSince + PAUSE;
  }

  /** The comparison is provisional, as the fit without the selection is slow. */
  get refitting(): boolean {
    return !!this.state?.selection.comparison?.refitting;
  }

  /** Numbers that a gesture calls for are still to come. */
  get busy(): boolean {
    if (this.connection.health === "lost") return false;
    const awaited = this.throttled ? DRAWN : [...DRAWN, ...REFITTED];
    if (this.behind || this.pending() || this.refitting || this.deciding) return true;
    return awaited.some((query) => this.cache.missing(query).length > 0);
  }

  close(): void {
    clearTimeout(this.timer);
    this.connection.close();
    this.listeners.clear();
  }

  private get throttled(): boolean {
    return this.brush.dragging && (this.state?.model.size ?? 0) > LARGE;
  }

  private later(delay: number): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.sendNext(true), delay);
  }

  /** Queries are sent from a timer, by when the views have said what they need of the new state. */
  private sendNext(asking = false): void {
    if (!this.connection.idle || !this.listeners.size) return;
    const command = this.queue.shift();
    if (command || this.behind) this.run(command ?? null);
    else if (asking) this.ask();
  }

  private run(command: Command | null): void {
    const { names, windows } = byName([...this.cache.needs].filter(({ query }) => query === "panels"));
    const overtaking = !!command && this.cache.missing("overlays").length > 0;
    const plot = this.state?.view.scene?.plot;
    const screen = { plot, visible: names, windows, room: this.room, overtaking };
    const asked = this.cache.versions;
    const again = !!command && command === this.slow?.command;
    this.running = command;
    this.queried = false;
    this.request({ ...screen, ...command?.fields, command: command?.command }, command?.buffers, (reply) => {
      this.running = null;
      if (command && reply && "progress" in reply) {
        if (!again && !this.queue.some((later) => DISPLACING.includes(later.command)))
          this.slow = { command, asked };
      } else if (command) {
        if (again) this.slow = null;
        this.error = reply?.error ?? (command.done && reply?.refused) ?? "";
        if (reply && !this.error) command.done?.();
        this.lastCommand = performance.now();
      }
      this.cacheAnswers("panels", reply?.panels, windows);
    });
  }

  /** It was asked of one model and one selection, and must not be carried out on another. */
  private dropOutdatedPreview(): void {
    const { slow, cache } = this;
    if (!slow || (["model", "selection"] as const).every((part) => slow.asked[part] === cache.versions[part]))
      return;
    this.slow = null;
    if (slow.command.done) this.error = CHANGED;
  }

  private expect({ following }: Reply): void {
    this.promised = following ? performance.now() + SLOWEST_POLL : 0;
  }

  private receive(sequel: Reply): void {
    const { state, cache } = this;
    if (!state || QUERIES.overlays.some((part) => sequel.versions?.[part] !== cache.versions[part])) return;
    if (sequel.refit) this.state = { ...state, selection: { ...state.selection, ...sequel.refit } };
    if (sequel.comparison) cache.put({ query: "comparison" }, { value: sequel.comparison });
    this.cacheAnswers("overlays", sequel.overlays, sequel.windows ?? {});
    this.expect(sequel);
    this.changed();
    this.later(0);
  }

  /** Slow work and queries take turns, so that neither keeps the other waiting. */
  private ask(): void {
    const slow = this.slow?.command ?? null;
    const next = this.nextQuery();
    const pause = next ? this.pauseFor(next) : this.promised - performance.now();
    const asking = next && pause <= 0;
    if ((slow || this.deciding) && (this.queried || !asking)) this.run(slow);
    else if (asking) this.query(next, this.cache.missing(next));
    else if (pause > 0) this.later(pause);
    else if (this.refitting) this.run(null);
  }

  private nextQuery(): Query | undefined {
    const all = Object.keys(QUERIES) as Query[];
    // From the overlays on, the queries need the refit or would slow it down.
    const possible = this.refitting ? all.slice(0, all.indexOf("overlays")) : all;
    return possible.find((query) => this.cache.missing(query).length);
  }

  /** How much longer a query has to wait: for a sequel that may answer it, or for a pause in a drag. */
  private pauseFor(query: Query): number {
    const now = performance.now();
    const sequel = ["overlays", "comparison", "tests"].includes(query) ? this.promised - now : 0;
    if (!this.brush.dragging || query === "panels") return sequel;
    const needless = !DRAWN.includes(query) && !REFITTED.includes(query);
    const pause = needless || this.throttled ? PAUSE : this.offline ? 0 : SHORT_PAUSE;
    const lines = query === "overlays" ? (this.state?.model.size ?? 0) / CASES_A_MILLISECOND : 0;
    return Math.max(sequel, this.lastCommand + Math.max(pause, Math.min(lines, LONGEST_PAUSE)) - now);
  }

  private query(query: Query, needs: QueryKey[]): void {
    if (!this.waiting) this.waitingSince = performance.now();
    this.queried = true;
    const named = needs[0].name === undefined ? null : byName(needs);
    const asked = this.cache.versions;
    this.request({ query, about: named ?? needs[0].about }, [], (reply) => {
      if (!reply || QUERIES[query].some((part) => asked[part] !== this.cache.versions[part])) return;
      const failure = reply.error ?? reply.refused;
      if (failure) for (const need of named ? needs : [needs[0]]) this.cache.put(need, { error: failure });
      else if (reply.progress) this.cache.setProgress(query, reply.progress);
      else if (!("answer" in reply)) return;
      else if (named) this.cacheAnswers(query, reply.answer, named.windows);
      else this.cache.put(needs[0], { value: reply.answer });
    });
  }

  /** Until the next query. Each costs the host a redraw, so the longer work takes, the less often it is asked after. */
  private rest(reply: Reply | null, fresh: boolean): number {
    const now = performance.now();
    this.waiting = reply?.progress === null || this.refitting || this.deciding;
    if (fresh || !this.waiting) this.waitingSince = now;
    // A batch that counts its progress stands still until it is asked again.
    if (reply?.progress) return POLL;
    return this.waiting ? Math.min((now - this.waitingSince) / 3, SLOWEST_POLL) : 0;
  }

  private cacheAnswers(query: Query, answers: unknown, windows: Record<string, object>): void {
    for (const [name, value] of Object.entries(answers ?? {})) {
      this.cache.put(
        { query, name, about: Object.hasOwn(windows, name) ? windows[name] : undefined },
        { value },
      );
    }
  }

  private request(
    fields: object,
    buffers: ArrayBuffer[] | undefined,
    then: (reply: Reply | null) => void,
  ): void {
    const { dragging } = this.brush;
    const known = { have: this.cache.versions, dragging, ...(this.refitting && { refitting: true }) };
    this.connection.send({ ...known, ...fields }, buffers ?? [], (reply) => {
      const command = this.running;
      const fresh = !!command && command !== this.slow?.command;
      const ours = command?.command === "select";
      this.behind = !reply;
      if (reply?.versions) {
        this.state = { ...this.state, ...reply.state } as State;
        if (reply.refit) this.state.selection = { ...this.state.selection, ...reply.refit };
        this.cache.setVersions(reply.versions);
        // What was refused because of the wait is no longer true.
        if (this.deciding && !reply.deciding) this.error = "";
        this.deciding = !!reply.deciding;
        if (reply.state?.selection || reply.state?.view || "following" in reply) this.expect(reply);
      }
      then(reply);
      this.dropOutdatedPreview();
      if (reply && !reply.versions) this.error = reply.error ?? "";
      if (this.state) this.brush.confirm(this.state.selection, ours);
      this.changed();
      this.later(this.rest(reply, fresh));
      this.sendNext();
    });
  }
}
