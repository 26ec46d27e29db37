import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import cases from "../../tests/scene/shortened.json";
import { shortened, wrapped } from "../src/chart/shorten";

const within = (letters: number) => (text: string) => [...text].length <= letters;

test("names are shortened as in Python", () => {
  for (const { text, letters, peers, short } of cases) equal(shortened(text, within(letters), peers), short);
});

test("a title takes a second line before it loses a word", () => {
  deepEqual(wrapped("income | others", within(15)), ["income | others"]);
  deepEqual(wrapped("household_income_2020", within(15)), ["household_", "income_2020"]);
  deepEqual(wrapped("nation[T.Canada]", within(12)), ["nation", "[T.Canada]"]);
  deepEqual(wrapped("mean household income in 2020", within(9)), ["mean…in ", "2020"]);
});

test("one word is cut between letters, with an ellipsis", () => {
  equal(shortened("income", within(6)), "income");
  equal(shortened("income", within(5)), "inco…");
  equal(shortened("New York", within(5)), "New…");
  equal(shortened("😀😀😀😀", within(3)), "😀😀…");
  equal(shortened("income", within(0)), "…");
});

test("a number is kept whole or left out", () => {
  const text = "a −41.9 b 1,200e-3 c";
  const cuts = Array.from({ length: 21 }, (_, room) => shortened(text, within(room)));
  deepEqual(new Set(cuts.flatMap((cut) => cut.match(/[^ …]+/g) ?? [])), new Set(text.split(" ")));
});
