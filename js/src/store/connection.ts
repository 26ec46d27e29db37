/** The connection to the kernel: one request in flight, and word of whether anyone is listening. */

import type { AnyModel } from "@anywidget/types";
import type { Reply } from "../protocol";
import { unpack } from "../wire";
import { isDisconnected, rerouteMessages } from "./jupyter";

export type Health = "live" | "waiting" | "lost";

export interface Listener {
  /** Another page, or Python, may have changed the state. */
  onBroadcast(reply: Reply): void;
  onSequel?(sequel: Reply): void;
  onHealthChange(): void;
}

/** What the store talks to: a kernel, or a recording of one. */
export interface Link {
  readonly health: Health;
  readonly closed: boolean;
  readonly notice: string;
  readonly idle: boolean;
  send(fields: object, buffers: ArrayBuffer[], settle: (reply: Reply | null) => void): void;
  close(): void;
}

const WAITING_AFTER = 2000;
const FIRST_PROBE_AFTER = 8000;
const LONGEST_BETWEEN_PROBES = 60_000;

export class Connection implements Link {
  health: Health = "live";
  /** The widget was closed from Python, and its views should go. */
  closed = false;
  /** What the kernel had to say of the last command, after its reply. */
  notice = "";
  private readonly client = Math.random().toString(36).slice(2);
  private sent = 0;
  private heard = false;
  private gesture: number | undefined;
  private inFlight: { id: number; settle(reply: Reply | null): void } | null = null;
  private timers: number[] = [];

  constructor(
    private readonly model: AnyModel,
    private readonly listener: Listener,
  ) {
    model.on("msg:custom", this.receive);
    model.on("comm_live_update", this.disconnect);
    if (isDisconnected(model)) this.health = "lost";
  }

  get idle(): boolean {
    return !this.inFlight && this.health !== "lost";
  }

  /** `settle` gets null if the request or its reply went astray. */
  send(fields: object, buffers: ArrayBuffer[], settle: (reply: Reply | null) => void): void {
    const { command, gesture } = fields as { command?: string; gesture?: number };
    // The steps of one drag count as one command, or its last step would wipe the notice.
    if (command && (gesture === undefined || gesture !== this.gesture)) this.notice = "";
    if (command) this.gesture = gesture;
    this.inFlight = { id: this.sent + 1, settle };
    this.timers.push(window.setTimeout(this.wait, WAITING_AFTER));
    this.probeAfter(FIRST_PROBE_AFTER);
    this.post(fields, buffers);
  }

  close(): void {
    this.model.off("msg:custom", this.receive);
    this.model.off("comm_live_update", this.disconnect);
    this.clearRequest();
    this.health = "lost";
  }

  private post(fields: object, buffers: ArrayBuffer[]): void {
    this.sent += 1;
    try {
      this.model.send({ ...fields, client: this.client, id: this.sent }, undefined, buffers);
    } catch {
      // Jupyter tells widgets of a restart, but of a shutdown only by refusing to send.
      this.disconnect();
    }
  }

  /** Replies come in order, so the answer to a later request shows that an earlier one was lost. */
  private probeAfter(delay: number): void {
    const probe = () => {
      this.probeAfter(Math.min(2 * delay, LONGEST_BETWEEN_PROBES));
      this.post({}, []);
    };
    this.timers.push(window.setTimeout(probe, delay));
  }

  private clearRequest(): void {
    for (const timer of this.timers) clearTimeout(timer);
    this.timers = [];
    this.inFlight = null;
  }

  private report(health: Health): void {
    if (health === this.health) return;
    this.health = health;
    this.listener.onHealthChange();
  }

  private readonly wait = (): void => {
    this.report("waiting");
    if (!this.heard && rerouteMessages(this.model)) this.post({}, []);
  };

  private readonly disconnect = (): void => {
    this.clearRequest();
    this.report("lost");
  };

  private readonly receive = (message: Reply & { notice?: string }, buffers: DataView[]): void => {
    const { inFlight } = this;
    this.heard = true;
    if (message.closed) {
      this.closed = true;
      this.close();
      this.listener.onHealthChange();
    } else if (message.notice) {
      this.notice = message.notice;
      this.listener.onHealthChange();
    } else if (message.client === this.client && message.id === undefined) {
      this.listener.onSequel?.(unpack(message, buffers) as Reply);
    } else if (inFlight && message.client === this.client && (message.id ?? 0) >= inFlight.id) {
      this.clearRequest();
      this.report("live");
      inFlight.settle(message.id === inFlight.id ? (unpack(message, buffers) as Reply) : null);
    } else {
      this.listener.onBroadcast(message);
    }
  };
}
