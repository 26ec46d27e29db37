/** A widget model whose messages the test reads and answers, and a clock that moves only when told to. */

import type { AnyModel } from "@anywidget/types";

type Message = Record<string, unknown>;

export class FakeKernel {
  readonly sent: Message[] = [];
  readonly buffers: ArrayBuffer[][] = [];
  readonly model: AnyModel;
  /** Jupyter refuses to send to a kernel that was shut down. */
  shutDown = false;
  private readonly handlers = new Map<string, (message?: Message) => void>();
  private readonly timers = new Map<number, { due: number; run(): void }>();
  private now = 0;

  constructor({ connected = true } = {}) {
    this.model = {
      get: () => ({ comm_live: connected }),
      on: (event: string, handle: () => void) => this.handlers.set(event, handle),
      off: (event: string) => this.handlers.delete(event),
      send: (message: Message, _: unknown, buffers: ArrayBuffer[]) => {
        if (this.shutDown) throw new Error("Cannot send");
        this.sent.push(message);
        this.buffers.push(buffers);
      },
    } as unknown as AnyModel;
    let made = 0;
    const setTimeout = (run: () => void, delay: number) => {
      this.timers.set(++made, { due: this.now + delay, run });
      return made;
    };
    Object.assign(globalThis, {
      window: { setTimeout },
      clearTimeout: (id: number) => this.timers.delete(id),
    });
    Object.defineProperty(performance, "now", { value: () => this.now, configurable: true });
  }

  get last(): Message {
    return this.sent[this.sent.length - 1];
  }

  /** Answers the latest request. */
  reply(fields: Message = {}): void {
    this.emit("msg:custom", { client: this.last.client, id: this.last.id, ...fields });
  }

  emit(event: string, message?: Message): void {
    this.handlers.get(event)?.(message);
  }

  wait(milliseconds: number): void {
    const end = this.now + milliseconds;
    for (;;) {
      const [next] = [...this.timers].sort(([, a], [, b]) => a.due - b.due);
      if (!next || next[1].due > end) break;
      this.timers.delete(next[0]);
      this.now = next[1].due;
      next[1].run();
    }
    this.now = end;
  }
}
