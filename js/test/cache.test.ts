import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { byName, QueryCache, type QueryKey } from "../src/store/cache";

const panel = (name: string, about?: object): QueryKey => ({ query: "panels", name, about });

test("an answer belongs to its query, its name and its zoom", () => {
  const cache = new QueryCache();
  cache.put(panel("income", { x: [0, 1] }), { value: 1 });
  deepEqual(cache.result(panel("income", { x: [0, 1] })), { value: 1 });
  equal(cache.result(panel("income")), undefined);
  equal(cache.result(panel("age", { x: [0, 1] })), undefined);
  equal(cache.result({ ...panel("income", { x: [0, 1] }), query: "overlays" }), undefined);
});

test("a new version drops only what depends on it", () => {
  const kept = (moved: object) => {
    const cache = new QueryCache();
    const queries = ["panels", "overlays", "comparison", "findings"] as const;
    for (const query of queries) cache.put({ query }, { value: 1 });
    cache.setVersions({ ...cache.versions, ...moved });
    return queries.filter((query) => cache.result({ query }));
  };
  deepEqual(kept({}), ["panels", "overlays", "comparison", "findings"]);
  deepEqual(kept({ selection: 1 }), ["panels", "findings"]);
  deepEqual(kept({ view: 1 }), ["comparison", "findings"]);
  deepEqual(kept({ model: 1, view: 1, selection: 1 }), []);
});

test("progress ends with the answer, or with the version that it was for", () => {
  const cache = new QueryCache();
  const progress = { label: "Refits", done: 1, total: 9 };
  for (const query of ["findings", "panels", "tests"] as const) cache.setProgress(query, progress);
  cache.put(panel("income"), { value: 1 });
  cache.setVersions({ model: 0, view: 0, selection: 1 });
  deepEqual(
    [cache.progressOf("findings"), cache.progressOf("panels"), cache.progressOf("tests")],
    [progress, undefined, undefined],
  );
});

test("an error is an answer, so it is not asked for again", () => {
  const cache = new QueryCache();
  for (const need of [panel("a"), panel("b"), { query: "code" } as const]) cache.needs.add(need);
  cache.put(panel("a"), { error: "No." });
  deepEqual(cache.missing("panels"), [panel("b")]);
});

test("a full cache forgets all but what is on the screen", () => {
  const cache = new QueryCache();
  cache.needs.add(panel("0"));
  for (let k = 0; k < 1000; k++) cache.put(panel(String(k)), { value: k });
  deepEqual(
    ["0", "1", "999"].map((name) => cache.result(panel(name))?.value),
    [0, undefined, 999],
  );
});

test("of two zooms of one panel, the first is asked for", () => {
  const needs = [panel("a", { x: 1 }), panel("b"), panel("a", { x: 2 }), panel("b", { x: 3 })];
  deepEqual(byName(needs), { names: ["a", "b"], windows: { a: { x: 1 } } });
});
