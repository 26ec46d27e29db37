/** How panels share the room that there is. */

export interface Arrangement {
  columns: number;
  /** Of a panel, in pixels. */
  width: number;
  height: number;
}

const LEAST = { width: 200, height: 185 };
/** What a panel loses to its heading and axes. */
const TRIM = { width: 55, height: 72 };

export function capacity(width: number, height: number): number {
  return Math.max(1, Math.floor(width / LEAST.width)) * Math.max(1, Math.floor(height / LEAST.height));
}

/** The CSS grid for a panel and a lesser one: side by side, or else the lesser underneath. */
export function withAside(width: number): { gridTemplateColumns: string; gridTemplateRows: string } {
  return width >= 680
    ? { gridTemplateColumns: "minmax(0, 1fr) clamp(210px, 30%, 380px)", gridTemplateRows: "100%" }
    : { gridTemplateColumns: "100%", gridTemplateRows: "minmax(0, 1fr) 140px" };
}

/** The grid that gives the largest plots of a good shape, or the one with `fixed` columns. */
export function arrange(count: number, width: number, height: number, fixed: number | null): Arrangement {
  const withColumns = (columns: number): Arrangement => {
    const cell = { width: width / columns, height: height / Math.ceil(count / columns) };
    return {
      columns,
      width: Math.floor(Math.min(cell.width, 1.9 * cell.height)),
      height: Math.floor(Math.min(cell.height, 1.25 * cell.width)),
    };
  };
  if (fixed) return withColumns(fixed);
  const worth = (grid: Arrangement) => {
    const [across, up] = [grid.width - TRIM.width, grid.height - TRIM.height];
    return Math.min(across, 1.7 * up) * Math.min(up, 1.1 * across) * Math.sign(Math.min(across, up));
  };
  const grids = Array.from({ length: Math.max(count, 1) }, (_, less) => withColumns(less + 1));
  return grids.reduce((best, grid) => (worth(grid) > worth(best) ? grid : best));
}
