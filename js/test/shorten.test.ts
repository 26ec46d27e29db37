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
