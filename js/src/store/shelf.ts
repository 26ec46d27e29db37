/** What the views need from the kernel, and the answers that are still good. */

import { type Progress, QUERIES, type Query, type Versions } from "../protocol";

export interface Need {
  query: Query;
  /** The panel or test, for a query that is asked by name; `about` is then its zoom. */
  name?: string;
  about?: object;
}

export interface Outcome {
  value?: unknown;
  error?: string;
}

const MOST_ANSWERS = 600;

export class Shelf {
  readonly needs = new Set<Need>();
  versions: Versions = { model: 0, view: 0, selection: 0 };
  private readonly outcomes = new Map<string, { need: Need; outcome: Outcome }>();
  private readonly progress = new Map<Query, Progress>();

  outcome(need: Need): Outcome | undefined {
    return this.outcomes.get(this.key(need))?.outcome;
  }

  progressOf(query: Query): Progress | undefined {
    return this.progress.get(query);
  }

  put(need: Need, outcome: Outcome): void {
    this.outcomes.set(this.key(need), { need, outcome });
    this.progress.delete(need.query);
    if (this.outcomes.size <= MOST_ANSWERS) return;
    const wanted = new Set([...this.needs].map((one) => this.key(one)));
    for (const key of this.outcomes.keys()) if (!wanted.has(key)) this.outcomes.delete(key);
  }

  advance(query: Query, progress: Progress): void {
    this.progress.set(query, progress);
  }

  moveTo(versions: Versions): void {
    const moved = (query: Query) => QUERIES[query].some((part) => versions[part] !== this.versions[part]);
    for (const [key, { need }] of this.outcomes) if (moved(need.query)) this.outcomes.delete(key);
    for (const query of this.progress.keys()) if (moved(query)) this.progress.delete(query);
    this.versions = versions;
  }

  unmet(query: Query): Need[] {
    return [...this.needs].filter((need) => need.query === query && !this.outcome(need));
  }

  private key({ query, name, about }: Need): string {
    return JSON.stringify([query, name, about]);
  }
}

/** For a query that is asked by name. Where two views zoom one panel differently, the first is served first. */
export function byName(needs: Need[]): { names: string[]; windows: Record<string, object> } {
  const first = needs.filter((need, place) => needs.findIndex(({ name }) => name === need.name) === place);
  const zooms = first.flatMap(({ name, about }) => (about ? [[name, about]] : []));
  return { names: first.map(({ name }) => name ?? ""), windows: Object.fromEntries(zooms) };
}
