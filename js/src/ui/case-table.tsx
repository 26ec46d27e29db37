/** The table of cases: sorted, searched and paged in the kernel, and linked to the selection. */

import { useRef, useState } from "preact/hooks";
import type { CaseRow } from "../protocol";
import { formatCount } from "./format";
import { useAnswer, useStore } from "./hooks";
import { Loading } from "./loading";
import { Pager } from "./pager";

export function CaseTable() {
  const { store, state } = useStore();
  const [listing, setListing] = useState({
    sort: null as number | null,
    descending: false,
    search: "",
    selectedOnly: false,
  });
  const [start, setStart] = useState(0);
  const anchor = useRef<number | null>(null);
  const answer = useAnswer("table", { about: { ...listing, start } });
  const page = answer.value;
  const list = (change: Partial<typeof listing>) => {
    setListing({ ...listing, ...change });
    setStart(0);
    anchor.current = null;
  };
  const isLit = (row: CaseRow) => (state.selection.cases ? store.brush.lit.has(row.case) : row.selected);
  const toggle = (row: CaseRow, place: number, range: boolean) => {
    const mode = isLit(row) ? "subtract" : "add";
    const from = range ? anchor.current : null;
    anchor.current = place;
    if (from === null) store.brush.choose(mode, [row.case]);
    else
      store.brush.chooseRows(mode, { ...listing, first: Math.min(from, place), last: Math.max(from, place) });
  };
  return (
    <div class="rw-cases" data-role="cases">
      <div class="rw-row">
        <input
          type="search"
          aria-label="Search by label"
          placeholder="Search by label"
          maxLength={200}
          value={listing.search}
          onInput={(event) => list({ search: event.currentTarget.value })}
        />
        <label class="rw-control">
          <input
            type="checkbox"
            checked={listing.selectedOnly}
            onChange={() => list({ selectedOnly: !listing.selectedOnly })}
          />
          Selected only
        </label>
        {page && page.total > 0 && listing.search && (
          <button type="button" class="rw-button" onClick={() => store.brush.chooseRows("add", listing)}>
            Select {page.total > 1 ? `all ${formatCount(page.total)}` : "it"}
          </button>
        )}
        {page && (
          <Pager what="cases" start={page.start} size={page.size} total={page.total} turn={setStart} />
        )}
      </div>
      <div class="rw-scroll" data-stale={!answer.fresh}>
        {!page && <Loading answer={answer} />}
        <table>
          <thead>
            <tr>
              {page?.heads.map((head, sort) => {
                const sorted = listing.sort === sort;
                return (
                  <th
                    key={sort}
                    scope="col"
                    aria-sort={sorted ? (listing.descending ? "descending" : "ascending") : undefined}
                  >
                    <button
                      type="button"
                      onClick={() => list({ sort, descending: sorted ? !listing.descending : sort > 0 })}
                    >
                      {head}
                    </button>
                  </th>
                );
              })}
            </tr>
          </thead>
          <tbody>
            {page?.rows.map((row, place) => (
              <tr key={row.case} data-lit={isLit(row)} data-excluded={row.excluded}>
                <th scope="row">
                  <label class="rw-control">
                    <input
                      type="checkbox"
                      checked={isLit(row)}
                      onClick={(event) => toggle(row, page.start + place, event.shiftKey)}
                    />
                    {row.cells[0]}
                    {row.excluded && " (excluded)"}
                  </label>
                </th>
                {row.cells.slice(1).map((cell, column) => (
                  <td key={column}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </div>
  );
}
