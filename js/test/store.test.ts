import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import type { Gesture, Mode } from "../src/chart/events";
import { Store } from "../src/store/store";
import { FakeKernel } from "./fake-kernel";

const CHART = {};
const REGION: Gesture["region"] = { shape: "rectangle", x: [0, 1], y: [0, 1] };

/** A store that has had its first state. */
function opened({ size = 50, selected = [] as number[] } = {}) {
  const kernel = new FakeKernel();
  const store = new Store(kernel.model);
  const versions = { model: 1, view: 1, selection: 0 };
  const confirm = (cases: number[], more = {}) => {
    versions.selection += 1;
    kernel.reply({ versions: { ...versions }, state: { selection: { cases }, ...more } });
  };
  const answer = (fields: object) => kernel.reply({ versions: { ...versions }, ...fields });
  const drag = (
    phase: Gesture["phase"],
    cases: number[],
    mode: Mode = "replace",
    remote: string | null = null,
  ) =>
    store.brush.follow(
      { phase, mode, cases: Int32Array.from(cases), region: REGION, click: false },
      CHART,
      remote,
    );
  const lit = () => [...store.brush.lit].sort();
  const casesSent = () => kernel.buffers.slice(1).map(([buffer]) => [...new Int32Array(buffer ?? [])]);
  store.subscribe(() => {});
  confirm(selected, { model: { size }, view: {} });
  return { kernel, store, confirm, answer, drag, lit, casesSent };
}

test("of the steps of a drag that wait, only the latest is sent", () => {
  const { kernel, confirm, drag, casesSent } = opened();
  drag("start", [1]);
  drag("move", [1, 2]);
  drag("move", [1, 2, 3]);
  deepEqual(casesSent(), [[1]]);
  confirm([1]);
  deepEqual([casesSent(), kernel.last.dragging], [[[1], [1, 2, 3]], true]);
});

test("the end of one drag is not dropped for the next", () => {
  const { confirm, drag, casesSent } = opened();
  drag("start", [1]);
  drag("end", [2]);
  drag("start", [3], "add");
  confirm([1]);
  confirm([2]);
  deepEqual(casesSent(), [[1], [2], [3]]);
});

test("a move that takes in no other case is not sent, but the release is", () => {
  const { kernel, confirm, drag } = opened();
  drag("start", [1]);
  confirm([1]);
  drag("move", [1]);
  equal(kernel.sent.length, 2);
  drag("end", [1]);
  deepEqual([kernel.sent.length, kernel.last.dragging], [3, false]);
});

test("points light up at once, and a late reply does not set them back", () => {
  const { confirm, drag, lit } = opened();
  drag("start", [1]);
  drag("end", [1, 2]);
  confirm([1]);
  deepEqual(lit(), [1, 2]);
  confirm([1, 2, 7]);
  deepEqual(lit(), [1, 2, 7]);
});

test("adding and subtracting start from the selection before the drag, which a cancel brings back", () => {
  const { drag, lit } = opened({ selected: [1, 2] });
  drag("start", [3, 4], "add");
  drag("end", [4], "add");
  deepEqual(lit(), [1, 2, 4]);
  drag("start", [1, 2], "subtract");
  drag("move", [2], "subtract");
  deepEqual(lit(), [1, 4]);
  drag("cancel", []);
  deepEqual(lit(), [1, 2, 4]);
});

test("over a density the region is sent, and no cases", () => {
  const { kernel, drag, casesSent } = opened();
  drag("start", [1], "replace", "income");
  deepEqual(
    [kernel.last.region, kernel.last.panel, kernel.last.view, casesSent()],
    [REGION, "income", 1, [[]]],
  );
});

test("a selection made in Python is fetched, and takes the rectangle from the chart", () => {
  const { kernel, store, confirm, drag, lit } = opened();
  drag("start", [1]);
  drag("end", [1]);
  confirm([1]);
  confirm([1]);
  kernel.emit("msg:custom", { versions: { model: 1, view: 1, selection: 3 } });
  deepEqual([store.busy, store.brush.owner === CHART], [false, true]);
  kernel.emit("msg:custom", { versions: { model: 1, view: 1, selection: 4 } });
  ok(store.busy);
  confirm([5]);
  deepEqual([lit(), store.brush.owner, store.busy], [[5], null, false]);
});

test("panels are asked for together and once, and the widget is busy until they come", () => {
  const { kernel, store, answer } = opened();
  for (const name of ["a", "b"]) store.watchQuery({ query: "panels", name });
  kernel.wait(0);
  deepEqual([kernel.last.about, store.busy], [{ names: ["a", "b"], windows: {} }, true]);
  answer({ answer: { a: 1, b: 2 } });
  kernel.wait(1000);
  deepEqual(
    [store.cache.result({ query: "panels", name: "b" }), store.busy, kernel.sent.length],
    [{ value: 2 }, false, 2],
  );
});

test("slow work is asked for again, and a command goes ahead of it", () => {
  const { kernel, store, answer } = opened();
  store.watchQuery({ query: "findings" });
  kernel.wait(0);
  store.do("undo");
  answer({ progress: null });
  answer({});
  kernel.wait(100);
  deepEqual(
    kernel.sent.slice(1).map(({ query, command }) => query ?? command),
    ["findings", "undo", "findings"],
  );
});

test("an answer about an older selection is thrown away", () => {
  const { kernel, store } = opened();
  store.watchQuery({ query: "comparison" });
  kernel.wait(0);
  kernel.reply({ versions: { model: 1, view: 1, selection: 2 }, answer: "stale" });
  equal(store.cache.result({ query: "comparison" }), undefined);
});

for (const [size, atOnce] of [
  [30_000, true],
  [30_001, false],
] as const) {
  test(`with ${size} cases, tests are asked for at a ${atOnce ? "short" : "longer"} pause in a drag`, () => {
    const { kernel, store, confirm, drag } = opened({ size });
    drag("start", [1]);
    store.watchQuery({ query: "tests", name: "t" });
    confirm([1]);
    kernel.wait(50);
    equal(kernel.last.command, "select");
    kernel.wait(50);
    equal(kernel.last.query === "tests", atOnce);
    kernel.wait(100);
    equal(kernel.last.query, "tests");
  });
}

test("the lines of a million cases wait for half a second's pause, or for the release", () => {
  for (const released of [false, true]) {
    const { kernel, store, confirm, drag } = opened({ size: 1_000_000 });
    drag("start", [1]);
    store.watchQuery({ query: "overlays", name: "a" });
    confirm([1]);
    kernel.wait(450);
    equal(kernel.last.query, undefined);
    if (released) {
      drag("end", [1]);
      confirm([1]);
    }
    kernel.wait(released ? 0 : 50);
    equal(kernel.last.query, "overlays");
  }
});

test("a command's error stands until the next command", () => {
  const { store, answer } = opened();
  store.do("exclude");
  answer({ error: "Too few cases are left." });
  equal(store.error, "Too few cases are left.");
  store.do("undo");
  equal(store.error, "");
});

test("a slow refit is asked after until it comes, and the brush keeps its rectangle", () => {
  const { kernel, store, confirm, answer, drag } = opened();
  drag("start", [1]);
  drag("end", [1]);
  confirm([1]);
  confirm([1], { selection: { cases: [1], refits: true, comparison: { refitting: true } } });
  store.watchQuery({ query: "overlays", name: "a" });
  kernel.wait(1);
  deepEqual([kernel.last.refitting, kernel.last.query, store.busy], [true, undefined, true]);
  answer({ refit: { refits: false, comparison: { refitting: false } } });
  kernel.wait(1);
  deepEqual([kernel.last.refitting, kernel.last.query], [undefined, "overlays"]);
  deepEqual([store.state?.selection.refits, store.brush.owner === CHART], [false, true]);
});

test("a slow decision lets a brush by, and is asked after until it has been carried out", () => {
  const { kernel, store, answer, drag } = opened();
  let done = 0;
  store.decide("exclude", {}, () => done++);
  drag("start", [1]);
  kernel.wait(200);
  answer({ deciding: true });
  deepEqual([kernel.last.command, done, store.fitting], ["select", 1, true]);
  answer({ deciding: true });
  kernel.wait(0);
  deepEqual([kernel.last.command, kernel.last.dragging], [undefined, true]);
  drag("end", [1]);
  answer({ deciding: true });
  answer({});
  const sent = kernel.sent.length;
  kernel.wait(1000);
  deepEqual([kernel.sent.length, store.fitting, store.busy], [sent, false, false]);
});

test("word that the model is still being fitted goes when it has been", () => {
  const { kernel, store } = opened();
  const versions = { model: 1, view: 1, selection: 1 };
  store.do("step");
  kernel.reply({ versions, deciding: true, error: "Still being fitted." });
  kernel.wait(200);
  kernel.reply({ versions, deciding: true });
  deepEqual(store.error, "Still being fitted.");
  kernel.wait(200);
  kernel.reply({ versions });
  deepEqual(store.error, "");
});

/** The reply to a click has promised the dashed lines. */
function promised() {
  const parts = opened();
  const { kernel, store } = parts;
  const need = { query: "overlays", name: "a" } as const;
  const versions = { model: 1, view: 1, selection: 2 };
  store.brush.choose("replace", [1]);
  kernel.reply({ versions, state: { selection: { cases: [1] } }, following: true });
  store.watchQuery(need);
  const follow = (fields: object) =>
    kernel.emit("msg:custom", { client: kernel.last.client, versions, overlays: { a: 1 }, ...fields });
  return { ...parts, need, follow };
}

test("lines that follow a reply take no request", () => {
  const { kernel, store, need, follow } = promised();
  kernel.wait(100);
  follow({});
  kernel.wait(1000);
  deepEqual([store.cache.result(need), store.busy, kernel.sent.length], [{ value: 1 }, false, 2]);
});

test("lines of another selection or another page are ignored, and lost ones are asked for", () => {
  const { kernel, store, need, follow } = promised();
  follow({ versions: { model: 1, view: 1, selection: 1 } });
  follow({ client: "other" });
  kernel.wait(200);
  deepEqual([store.cache.result(need), kernel.last.query], [undefined, "overlays"]);
});

test("a step says whether it has overtaken the lines of the last", () => {
  for (const drawn of [true, false]) {
    const { kernel, drag, follow } = promised();
    if (drawn) follow({});
    drag("start", [2]);
    equal(kernel.last.overtaking, !drawn);
  }
});

test("lines that are not to follow after all are asked for at once", () => {
  const { kernel, follow } = promised();
  follow({ overlays: undefined, following: false });
  kernel.wait(0);
  equal(kernel.last.query, "overlays");
});

test("a slow correction is not tried on a selection that Python has changed meanwhile", () => {
  const { kernel, store } = opened();
  store.decide("correct", {});
  kernel.reply({ progress: null, versions: { model: 1, view: 1, selection: 9 } });
  deepEqual([store.pending(), store.error.includes("just changed")], [false, true]);
});

test("a slow preview takes turns with the panels of a new tab, and gives way to a brush", () => {
  const { kernel, store, answer, drag } = opened();
  store.do("suggestion");
  store.do("tab");
  answer({ progress: null });
  equal(kernel.last.command, "tab");
  store.watchQuery({ query: "panels", name: "a" });
  answer({});
  kernel.wait(0);
  equal(kernel.last.query, "panels");
  answer({ progress: null });
  kernel.wait(50);
  equal(kernel.last.command, "suggestion");
  answer({ progress: null });
  kernel.wait(50);
  answer({ answer: { a: 1 } });
  kernel.wait(0);
  deepEqual([store.cache.missing("panels"), kernel.last.command], [[], "suggestion"]);
  drag("start", [1]);
  answer({ progress: null });
  deepEqual([kernel.last.command, store.pending("suggestion")], ["select", false]);
});

test("long work is asked after less and less often", () => {
  const { kernel, store, answer } = opened();
  store.watchQuery({ query: "findings" });
  for (let step = 0; step < 100; step++) {
    const sent = kernel.sent.length;
    kernel.wait(10);
    if (kernel.sent.length > sent) answer({ progress: null });
  }
  ok(kernel.sent.length > 8 && kernel.sent.length < 25, `${kernel.sent.length} requests in a second`);
});

test("a slow preview that is withdrawn is not sent again", () => {
  const { kernel, store, answer } = opened();
  store.decide("correct", {});
  answer({ progress: null });
  kernel.wait(0);
  store.withdraw();
  answer({ progress: null });
  equal(store.pending(), false);
});

test("a slow preview is not carried over to the model that Undo brings back", () => {
  const { kernel, store, answer } = opened();
  store.do("correct");
  store.do("undo");
  answer({ progress: null });
  deepEqual([kernel.last.command, store.pending("correct")], ["undo", false]);
});
