/** How panels share the room that there is. A panel is big enough to read, or it goes on another page. */

import { greatest, range } from "d3-array";
import { GUTTER } from "../chart/axes";

export interface Room {
  width: number;
  height: number;
  /** The height that a panel gives to its heading, caption and buttons. */
  trim: number;
}

export interface Page {
  /** Places among the scene's panels. */
  panels: number[];
  columns: number;
}

export interface Arrangement {
  columns: number;
  /** Of a panel, in pixels. */
  width: number;
  height: number;
}

/** Of a chart with its axes, and of a cell of a matrix. */
const LEAST = { width: 224, height: 158 };
const LEAST_CELL = { width: 84, height: 62 };
/** Panels that must be paged anyway get this much. */
const ROOMY_WIDTH = 280;
/** What a chart may lose of its least height, and still be read. */
const SQUEEZE = 24;
/** What a chart usually loses to its axes. */
const AXES = { width: 70, height: 50 };

const fitting = (length: number, least: number) => Math.max(1, Math.floor(length / least));
/** The size of parts that are as few and as even as can be. */
const evenly = (total: number, most: number) => Math.ceil(total / Math.ceil(total / most));
const parts = (total: number, size: number) =>
  range(0, total, size).map((start) => range(start, Math.min(start + size, total)));

const leastHeight = (trim: number): number => LEAST.height + trim;

export function capacity({ width, height, trim }: Room): number {
  return fitting(width, LEAST.width) * fitting(height, leastHeight(trim));
}

/** Charts give up a little height if that spares a second page for one panel. */
export function roomFor(total: number, room: Room): Room {
  const snug = { ...room, trim: room.trim - SQUEEZE };
  return total === capacity(room) + 1 && total <= capacity(snug) ? snug : room;
}

/** Pages of whole rows, which have `fixed` columns if there is room for those. */
export function pagesOf(total: number, room: Room, fixed: number | null): Page[] {
  const across = fitting(room.width, fixed || total <= capacity(room) ? LEAST.width : ROOMY_WIDTH);
  const down = fitting(room.height, leastHeight(room.trim));
  const most = Math.min(fixed ?? across, across);
  const even = evenly(total, most * down);
  const rows = Math.ceil(even / most);
  const size = rows * (fixed ? most : Math.ceil(even / rows));
  return parts(total, size).map((panels) => {
    const worth = (columns: number) => {
      const { width, height } = arrange(panels.length, columns, room);
      const [wide, high] = [width - AXES.width, height - room.trim - AXES.height];
      return Math.min(wide, 1.9 * high) * high;
    };
    const possible = range(Math.ceil(panels.length / down), Math.min(most, panels.length) + 1);
    return { panels, columns: fixed ? most : (greatest(possible, worth) ?? 1) };
  });
}

/** The plot within the axes is wider than it is high, but never a strip. */
export function arrange(count: number, columns: number, room: Room): Arrangement {
  const [width, height] = [room.width / columns, room.height / Math.ceil(count / columns)];
  return {
    columns,
    width: Math.floor(Math.min(width, 2.2 * height)),
    height: Math.floor(
      Math.min(height, Math.max(0.9 * (width - AXES.width) + AXES.height, LEAST.height) + room.trim),
    ),
  };
}

/** A matrix is paged in blocks of its rows and columns. */
export function blocksOf(order: number, { width, height }: Room): Page[] {
  const across = evenly(order, fitting(width - GUTTER.left, LEAST_CELL.width));
  const down = evenly(order, fitting(height - GUTTER.bottom, LEAST_CELL.height));
  return parts(order, down).flatMap((rows) =>
    parts(order, across).map((columns) => ({
      panels: rows.flatMap((row) => columns.map((column) => row * order + column)),
      columns: columns.length,
    })),
  );
}

/** The size of a cell of a matrix. Those of the first column and the last row have a `GUTTER` besides. */
export function arrangeCells(count: number, columns: number, room: Room): Arrangement {
  const width = (room.width - GUTTER.left) / columns;
  const height = (room.height - GUTTER.bottom) / Math.ceil(count / columns);
  return {
    columns,
    width: Math.floor(Math.min(width, 2.2 * height)),
    height: Math.floor(Math.min(height, width)),
  };
}

/** A panel and a lesser one: side by side, or else the lesser underneath. */
export function withAside({ width, height, trim }: Room): { under: boolean; sizes: [number, number][] } {
  if (width < 680) {
    const lesser = leastHeight(trim);
    return {
      under: true,
      sizes: [
        [width, height - lesser],
        [width, lesser],
      ],
    };
  }
  const lesser = Math.floor(Math.min(Math.max(240, 0.3 * width), 380));
  return {
    under: false,
    sizes: [
      [width - lesser, height],
      [lesser, arrange(1, 1, { width: lesser, height, trim }).height],
    ],
  };
}
