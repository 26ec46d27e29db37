/** The table of cases, their cards and their groups, as `regwidget/session` gives them. */

import type { Answers } from "../protocol";
import type { Cases } from "./recording";

export interface Listing {
  sort: number | null;
  descending: boolean;
  selectedOnly: boolean;
  search: string;
}

type Factor = Cases["groups"][number];
const NAMED = 12;

export class CaseList {
  private readonly rows: Map<number, number>;
  private readonly notes: Map<number, string>;

  constructor(private readonly cases: Cases) {
    this.rows = new Map(Array.from(cases.numbers, (number, row) => [number, row]));
    this.notes = new Map(cases.excluded);
  }

  matching({ sort, descending, selectedOnly, search }: Listing, selected: ReadonlySet<number>): number[] {
    const { numbers, orders, cells } = this.cases;
    const sought = search.trim().toLowerCase();
    return [...(sort === null ? numbers.keys() : orders[sort][+descending])]
      .filter((row) => cells[0][row].toLowerCase().includes(sought))
      .map((row) => numbers[row])
      .filter((number) => !selectedOnly || selected.has(number));
  }

  page(listing: Listing & { start: number }, selected: ReadonlySet<number>): Answers["table"] {
    const { heads, cells, page: size } = this.cases;
    const listed = this.matching(listing, selected);
    const start = Math.min(listing.start, Math.floor(Math.max(listed.length - 1, 0) / size) * size);
    const rows = listed.slice(start, start + size).map((number) => ({
      case: number,
      selected: selected.has(number),
      excluded: this.isExcluded(number),
      cells: cells.map((column) => column[this.rowOf(number)]),
    }));
    return { heads, start, size, total: listed.length, rows };
  }

  card(number: number): Answers["card"] {
    const { heads, cells, card } = this.cases;
    const row = this.rows.get(number);
    if (row === undefined) return null;
    const note = this.notes.get(row) ?? "";
    const pairs = (columns: number[]) =>
      columns.map((one): [string, string] => [heads[one], cells[one][row]]);
    const [data, statistics] = [pairs(card[0]), pairs(note ? [] : card[1])];
    return { case: number, label: cells[0][row], data, statistics, note };
  }

  isExcluded(number: number): boolean {
    return this.notes.has(this.rowOf(number));
  }

  /** With the rest of their groups. Whole groups of a factor that cuts across those stay as they are. */
  widened(numbers: number[], by: string): number[] {
    const factor = this.cases.groups.find(({ name }) => name === by);
    if (!factor) return numbers;
    const crosses = (other: Factor) => {
      const homes = new Map(numbers.map((one) => [this.code(other, one), this.code(factor, one)]));
      return numbers.some((one) => homes.get(this.code(other, one)) !== this.code(factor, one));
    };
    const stays = this.cases.groups.some((other) => this.areWhole(other, numbers) && crosses(other));
    return stays ? numbers : this.groupsOf(factor, numbers);
  }

  /** The first few labels and how many more there are: of groups, where the brush takes whole ones. */
  names(numbers: number[], by: string | null): { labels: string[]; unnamed: number } {
    const { groups, labels } = this.cases;
    const factors = by === null ? [] : [...groups.filter(({ name }) => name === by), ...groups];
    const whole = factors.find((factor) => this.areWhole(factor, numbers));
    const places = whole
      ? [...new Set(numbers.map((one) => this.code(whole, one)))].sort((one, other) => one - other)
      : numbers;
    const name = (place: number) =>
      whole ? `${whole.name} ${whole.labels[place]}` : labels[this.rowOf(place)];
    return { labels: places.slice(0, NAMED).map(name), unnamed: Math.max(places.length - NAMED, 0) };
  }

  private rowOf(number: number): number {
    return this.rows.get(number) ?? -1;
  }

  private code({ codes }: Factor, number: number): number {
    return codes[this.rowOf(number)];
  }

  private groupsOf(factor: Factor, numbers: number[]): number[] {
    const touched = new Set(numbers.map((one) => this.code(factor, one)));
    return [...this.cases.numbers.filter((_, row) => touched.has(factor.codes[row]))];
  }

  private areWhole(factor: Factor, numbers: number[]): boolean {
    return this.groupsOf(factor, numbers).length === numbers.length;
  }
}
