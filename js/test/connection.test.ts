import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { LabClient } from "../src/lab/client";
import { Connection } from "../src/store/connection";
import { FakeKernel } from "./fake-kernel";

function asking() {
  const kernel = new FakeKernel();
  const [replies, broadcasts]: unknown[][] = [[], []];
  const connection = new Connection(kernel.model, {
    onBroadcast: ({ answer }) => broadcasts.push(answer),
    onHealthChange() {},
  });
  connection.send({ query: "code" }, [], (reply) => replies.push(reply ? reply.answer : "lost"));
  return { kernel, connection, replies, broadcasts };
}

test("a reply to another page is not taken for ours", () => {
  const { kernel, connection, replies, broadcasts } = asking();
  kernel.reply({ client: "another", answer: "theirs" });
  ok(!connection.idle);
  kernel.reply({ answer: "ours" });
  deepEqual([replies, broadcasts, connection.idle], [["ours"], ["theirs"], true]);
});

test("a silent kernel is waited for after two seconds, and is live again when it answers", () => {
  const { kernel, connection } = asking();
  kernel.wait(1999);
  equal(connection.health, "live");
  kernel.wait(1);
  equal(connection.health, "waiting");
  kernel.reply();
  kernel.wait(100_000);
  deepEqual([connection.health, kernel.sent.length], ["live", 1]);
});

test("probes grow rarer, and the answer to one shows that the request was lost", () => {
  const { kernel, replies } = asking();
  kernel.wait(120_000); // at 8, 24, 56 and 116 seconds
  equal(kernel.sent.length, 5);
  kernel.reply({ answer: "to a probe" });
  deepEqual(replies, ["lost"]);
});

test("a restart, a shutdown and a saved notebook each mean that the kernel is lost", () => {
  const restarted = asking();
  restarted.kernel.emit("comm_live_update");
  const shutDown = asking();
  shutDown.kernel.shutDown = true;
  shutDown.kernel.wait(8000);
  const saved = new LabClient(new FakeKernel({ connected: false }).model);
  deepEqual(
    [restarted.connection.health, shutDown.connection.health, saved.health],
    ["lost", "lost", "lost"],
  );
});

test("a notice outlasts the drag that caused it, but not the next command", () => {
  const { kernel, connection } = asking();
  const select = (gesture: number) => connection.send({ command: "select", gesture }, [], () => {});
  select(1);
  kernel.emit("msg:custom", { notice: "Your observer raised" });
  select(1);
  equal(connection.notice, "Your observer raised");
  select(2);
  equal(connection.notice, "");
});

test("a lab sends requests in order, without those that were superseded while they waited", () => {
  const kernel = new FakeKernel();
  const client = new LabClient<string, { x: number }>(kernel.model);
  for (const x of [1, 2, 3]) client.ask({ x }, () => true);
  client.ask({ x: 4 });
  for (const version of [1, 2, 3]) kernel.reply({ version, state: `state ${version}`, error: "" });
  deepEqual([kernel.sent.map(({ x }) => x), client.state, client.pending], [[1, 3, 4], "state 3", []]);
  kernel.emit("msg:custom", { version: 3 });
  equal(kernel.sent.length, 3);
  kernel.emit("msg:custom", { version: 4 });
  equal(kernel.sent.length, 4);
});
