/** What the views need from the kernel, and the answers that are still good. */

import { type Progress, QUERIES, type Query, type Versions } from "../protocol";

export interface QueryKey {
  query: Query;
  /** The panel or test, for a query that is asked by name; `about` is then its zoom. */
  name?: string;
  about?: object;
}

export interface QueryResult {
  value?: unknown;
  error?: string;
}

const MOST_ANSWERS = 600;

export class QueryCache {
  readonly needs = new Set<QueryKey>();
  versions: Versions = { model: 0, view: 0, selection: 0 };
  private readonly results = new Map<string, { need: QueryKey; result: QueryResult }>();
  private readonly progress = new Map<Query, Progress>();

  result(need: QueryKey): QueryResult | undefined {
    return this.results.get(this.key(need))?.result;
  }

  progressOf(query: Query): Progress | undefined {
    return this.progress.get(query);
  }

  put(need: QueryKey, result: QueryResult): void {
    this.results.set(this.key(need), { need, result });
    this.progress.delete(need.query);
    if (this.results.size <= MOST_ANSWERS) return;
    const wanted = new Set([...this.needs].map((one) => this.key(one)));
    for (const key of this.results.keys()) if (!wanted.has(key)) this.results.delete(key);
  }

  setProgress(query: Query, progress: Progress): void {
    this.progress.set(query, progress);
  }

  setVersions(versions: Versions): void {
    const moved = (query: Query) => QUERIES[query].some((part) => versions[part] !== this.versions[part]);
    for (const [key, { need }] of this.results) if (moved(need.query)) this.results.delete(key);
    for (const query of this.progress.keys()) if (moved(query)) this.progress.delete(query);
    this.versions = versions;
  }

  missing(query: Query): QueryKey[] {
    return [...this.needs].filter((need) => need.query === query && !this.result(need));
  }

  private key({ query, name, about }: QueryKey): string {
    return JSON.stringify([query, name, about]);
  }
}

/** For a query that is asked by name. Where two views zoom one panel differently, the first is served first. */
export function byName(needs: QueryKey[]): { names: string[]; windows: Record<string, object> } {
  const first = needs.filter((need, place) => needs.findIndex(({ name }) => name === need.name) === place);
  const zooms = first.flatMap(({ name, about }) => (about ? [[name, about]] : []));
  return { names: first.map(({ name }) => name ?? ""), windows: Object.fromEntries(zooms) };
}
