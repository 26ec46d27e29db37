import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { Connection } from "../src/store/connection";
import { FakeKernel } from "./fake-kernel";

/** A first request that has gone unanswered for two seconds, in a host with this layout and this model. */
function unanswered(layout: unknown, behind: unknown) {
  const kernel = new FakeKernel();
  Object.assign(kernel.model, { get: () => layout, set: () => behind });
  const connection = new Connection(kernel.model, { onBroadcast() {}, onHealthChange() {} });
  const answers: unknown[] = [];
  connection.send({ query: "code" }, [], (reply) => answers.push(reply?.answer));
  kernel.wait(2000);
  return { kernel, connection, answers };
}

function modelWithComm() {
  const handlers: ((message: unknown) => void)[] = [];
  return { handlers, comm: { on_msg: (handle: (message: unknown) => void) => handlers.push(handle) } };
}

test("messages are handed to ipywidgets' handler, as the widget's own, and the kernel is asked again", () => {
  const [behind, calls] = [modelWithComm(), [] as unknown[]];
  const layout = {
    _handle_comm_msg(message: unknown) {
      calls.push(this, message);
    },
  };
  const { kernel } = unanswered(layout, behind);
  behind.handlers[0]("hello");
  deepEqual([calls, kernel.sent.length], [[behind, "hello"], 2]);
});

for (const [name, layout] of Object.entries({
  "no layout": undefined,
  "a layout that is only a name": "IPY_MODEL_1",
  "no private handler": { comm_live: true },
  "something else under its name": { _handle_comm_msg: true },
})) {
  test(`with ${name} the host's handler stays, and the late answer is taken`, () => {
    const behind = modelWithComm();
    const { kernel, connection, answers } = unanswered(layout, behind);
    equal(connection.health, "waiting");
    kernel.reply({ answer: "late" });
    deepEqual([behind.handlers, kernel.sent.length, answers, connection.health], [[], 1, ["late"], "live"]);
  });
}

test("without a comm to listen to, the kernel is not asked again", () => {
  for (const behind of [undefined, {}, { comm: {} }]) {
    equal(unanswered({ _handle_comm_msg() {} }, behind).kernel.sent.length, 1);
  }
});
