/** The table of cases: sorted, searched and paged in the kernel, and linked to the selection. */

import { useRef, useState } from "preact/hooks";
import type { CaseRow } from "../protocol";
import { formatCount } from "./format";
import { useAnswer, useStore } from "./hooks";
import { Loading } from "./loading";
import { Pager } from "./pager";

export function CaseTable({ search, setSearch }: { search: string; setSearch(text: string): void }) {
  const { store, state } = useStore();
  const [order, setOrder] = useState({ sort: null as number | null, descending: false, selectedOnly: false });
  const [start, setStart] = useState(0);
  const listing = { ...order, search };
  const answer = useAnswer("table", { about: { ...listing, start } });
  const page = answer.value;
  const list = (change: Partial<typeof listing>) => {
    const { search, ...order } = { ...listing, ...change };
    setSearch(search);
    setOrder(order);
    setStart(0);
  };
  // The old rows stay on screen until the new ones come, and a click means the rows that are on screen.
  const { model } = store.cache.versions;
  const shown = useRef({ listing, model });
  if (answer.fresh) shown.current = { listing, model };
  const anchor = useRef<{ case: number; among: string } | null>(null);
  const isLit = (row: CaseRow) => (state.selection.cases ? store.brush.lit.has(row.case) : row.selected);
  const toggle = (row: CaseRow, range: boolean) => {
    const mode = isLit(row) ? "subtract" : "add";
    const among = JSON.stringify(shown.current);
    const from = anchor.current;
    anchor.current = { case: row.case, among };
    if (range && from?.among === among && shown.current.model === model)
      store.brush.chooseRows(mode, { ...shown.current.listing, first: from.case, last: row.case });
    else store.brush.choose(mode, [row.case]);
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
        {page && page.total > 0 && shown.current.listing.search && (
          <button
            type="button"
            class="rw-button"
            onClick={() => store.brush.chooseRows("add", shown.current.listing)}
          >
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
            {page?.rows.map((row) => (
              <tr key={row.case} data-lit={isLit(row)} data-excluded={row.excluded}>
                <th scope="row">
                  <label class="rw-control">
                    <input
                      type="checkbox"
                      checked={isLit(row)}
                      onClick={(event) => toggle(row, event.shiftKey)}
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
