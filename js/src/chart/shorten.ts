/**
 * Long names in little room. What tells a name from its peers is the last to go.
 * regwidget/scene/shortening.py has the same rules. Both are held to the cases of tests/scene/shortened.json.
 */

import { range, sort } from "d3-array";
import { splitAtNumbers } from "../numbers";
import { oneLine } from "./svg";

type Fits = (text: string) => boolean;

interface Word {
  text: string;
  start: number;
  end: number;
}

const LONGEST = 400;
/** Such as "of" and "and". */
const SLIGHT = /^[a-z]{1,3}$/;

/** Numbers, and runs of letters, which a capital in the middle divides. */
function wordsOf(text: string): Word[] {
  let end = 0;
  return splitAtNumbers(text)
    .flatMap((piece, place) => (place % 2 ? piece : (piece.match(/[A-Z]*[^\s!-`{-~]+|[A-Z]+/gu) ?? [])))
    .map((word) => {
      const start = text.indexOf(word, end);
      end = start + word.length;
      return { text: word, start, end };
    });
}

/** The places of a few words that no other peer has all of. */
function telling(words: Word[], others: Set<string>[]): number[] {
  // A title has more than the name, and the rest is the same in each panel.
  const named = range(words.length).filter((at) => others.some((other) => other.has(words[at].text)));
  const lacks = others.map((other) => named.filter((at) => !other.has(words[at].text)));
  const kept: number[] = [];
  for (const lacking of sort(lacks, ({ length }) => length)) {
    if (lacking.length && !lacking.some((at) => kept.includes(at)))
      kept.push(lacking.find((at) => !SLIGHT.test(words[at].text)) ?? lacking[0]);
  }
  return kept;
}

/** With an ellipsis for each run of other words. None touches a number, which would then look cut. */
function keeping(text: string, words: Word[], kept: number[]): string {
  const pieces = words.map(({ start, end }, at) => {
    if (!kept.includes(at)) return kept.includes(at - 1) || !at ? "…" : "";
    const from = !at ? 0 : kept.includes(at - 1) || /\d/.test(text[start]) ? words[at - 1].end : start;
    const apart = !kept.includes(at + 1) && /\d/.test(text[end - 1]);
    const to = at + 1 === words.length ? text.length : apart ? words[at + 1].start : end;
    return text.slice(from, to);
  });
  return pieces.join("");
}

/** The start of `text`, with each number whole or left out. */
function startOf(text: string, fits: Fits): string {
  if (fits(text)) return text;
  const letters = splitAtNumbers(text).flatMap((piece, place) => (place % 2 ? [piece] : [...piece]));
  const cut = (count: number) =>
    `${letters
      .slice(0, count)
      .join("")
      .replace(/[\s…]+$/, "")}…`;
  let count = 0;
  while (count < letters.length && fits(cut(count + 1))) count++;
  return cut(count);
}

/** `peers` are the names that it must not be mistaken for, and its own. */
export function shortened(full: string, fits: Fits, peers: string[] = []): string {
  const text = oneLine(full.slice(0, LONGEST));
  if (fits(text)) return text;
  const words = wordsOf(text);
  const others = peers.map((peer) => new Set(wordsOf(peer).map(({ text }) => text)));
  const kept = telling(words, others);
  const add = (at: number) =>
    kept.includes(at) || (fits(keeping(text, words, [...kept, at])) && kept.push(at));
  if (!words.length || (!kept.length && !add(0))) return startOf(text, fits);
  const least = keeping(text, words, kept);
  if (!fits(least)) {
    const word = words[kept[0]].text;
    const start = startOf(least, fits);
    const letters = start.replace(/^…|…$/g, "");
    const alike = others.some((other) => [...other].some((one) => one !== word && one.startsWith(letters)));
    if (!alike && /[\p{L}\d]/u.test(letters)) return start;
    const ends = /\d/.test(word) ? [word] : [...word].map((_, at, all) => all.slice(at).join(""));
    return ends.map((end) => `…${end}`).find(fits) ?? (fits(word) ? word : "…");
  }
  const places = range(words.length);
  // A start that all of them have tells least.
  const common = others.length > 1 && others.every((other) => other.has(words[0].text));
  const numbers = places.filter((at) => /\d/.test(words[at].text));
  for (const at of [...(common ? [] : [0]), ...numbers, words.length - 1]) add(at);
  if (!common) places.every(add);
  places.reverse().every(add);
  return keeping(text, words, kept);
}

/** On one line, or else on two of about the same length. */
export function wrapped(full: string, fits: Fits, peers: string[] = []): string[] {
  const lines = (text: string) => {
    if (fits(text)) return [text];
    const breaks = wordsOf(text).map(({ start }) => start - Number(/[([]/.test(text[start - 1] ?? "")));
    return sort(
      breaks,
      (at) => Math.abs(2 * at - text.length) - (text[at - 1] === " " || text[at] === "[" ? 8 : 0),
    )
      .map((at) => [text.slice(0, at), text.slice(at)])
      .find((halves) => halves.every(fits));
  };
  const text = shortened(full, (text) => !!lines(text), peers);
  return lines(text) ?? [text];
}
