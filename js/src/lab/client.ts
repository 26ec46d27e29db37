/** The state of a lineup or a sandbox, and the requests that wait. `regwidget/lab/lab_widget.py` is the other end. */

import type { AnyModel } from "@anywidget/types";
import { Connection, type Health } from "../store/connection";

interface Answer<State> {
  version: number;
  state: State;
  error: string;
}

export class LabClient<State, Request extends object> {
  state: State | null = null;
  error = "";
  /** Oldest first. The first is in flight. */
  readonly pending: Partial<Request>[] = [];
  private version = -1;
  private readonly connection: Connection;
  private readonly watchers = new Set<() => void>();

  constructor(model: AnyModel) {
    this.connection = new Connection(model, {
      onBroadcast: (message) => {
        const { version } = message as unknown as Answer<State>;
        if (version > this.version && this.pending.length < 2) this.ask({});
      },
      onHealthChange: () => this.notify(),
    });
  }

  get health(): Health {
    return this.connection.health;
  }

  /** `supersedes` says whether the last request that has not yet left is made pointless by this one. */
  ask(request: Partial<Request>, supersedes?: (earlier: Partial<Request>) => boolean): void {
    const { pending } = this;
    if (this.health === "lost") return;
    if (pending.length > 1 && supersedes?.(pending[pending.length - 1])) pending.pop();
    if (pending.push(request) === 1) this.send();
    this.notify();
  }

  watch(watcher: () => void): () => void {
    this.watchers.add(watcher);
    if (!this.state && !this.pending.length) this.ask({});
    return () => this.watchers.delete(watcher);
  }

  close(): void {
    this.connection.close();
  }

  private send(): void {
    this.connection.send(this.pending[0], [], (reply) => {
      const answer = reply as unknown as Answer<State> | null;
      this.pending.shift();
      if (answer) ({ state: this.state, version: this.version, error: this.error } = answer);
      else if (!this.pending.length) this.pending.push({});
      if (this.pending.length) this.send();
      this.notify();
    });
  }

  private notify(): void {
    for (const watcher of this.watchers) watcher();
  }
}
