import { blockLabels, type LabelledValues, type Values, type VariableBlock } from "@chancebound/core/internal";
import { countOf, formatNumber } from "./figures.js";

/** A quantity as it is shown. */
export interface Shown extends VariableBlock {
  readonly unit?: string;
  /** The positions of its sets, in the order that the whole model shares. */
  readonly order: readonly number[];
}

export const titleOf = ({ name, unit }: Pick<Shown, "name" | "unit">): string => (unit ? `${name} (${unit})` : name);

/** Values laid out by their labels. */
export interface Grid {
  /** The quantities that it shows. */
  readonly names: readonly string[];
  /** The header first. Each row starts with its label. */
  readonly rows: readonly (readonly string[])[];
  /** Says what did not fit. */
  readonly omitted?: string;
}

export interface Room {
  readonly rows: number;
  /** In characters. */
  readonly width: number;
}

interface GridEntry {
  readonly row: string;
  readonly column: string;
  readonly value: number;
}

/** A table with less of its cells in use than this reads better as a list, unless all of it fits. */
const LEAST_FILLED = 0.25;
const [GUTTER, WIDEST_LABEL] = [2, 48];

/** Each entry of a block that has a value. */
export function entriesOf(block: VariableBlock, values: Values): { labels: string[]; value: number }[] {
  const child = (map: LabelledValues | undefined, key: string) =>
    typeof map === "object" && Object.hasOwn(map, key) ? map[key] : undefined;
  return blockLabels(block).flatMap((labels) => {
    const value = labels.reduce(child, child(values, block.name));
    return typeof value === "number" ? { labels, value } : [];
  });
}

/** The corner of a table that fits, and how many rows and columns lie outside it. */
function layOut(corner: string, cells: readonly GridEntry[], order: readonly (readonly string[])[], room: Room) {
  const [rowLabels, columnLabels] = order;
  const shown = new Map(rowLabels.slice(0, room.rows).map((row) => [row, new Map<string, string>()]));
  for (const { row, column, value } of cells) shown.get(row)?.set(column, formatNumber(value));
  const columns = [[corner, ...shown.keys()]];
  const widthOf = (texts: readonly string[]) =>
    GUTTER + Math.min(WIDEST_LABEL, Math.max(...texts.map(({ length }) => length)));
  let width = widthOf(columns[0]);
  for (const label of columnLabels) {
    const column = [label, ...[...shown.values()].map((row) => row.get(label) ?? "")];
    width += widthOf(column);
    if (width > room.width && columns.length > 1) break;
    columns.push(column);
  }
  return {
    rows: columns[0].map((_, k) => columns.map((column) => column[k])),
    area: shown.size * (columns.length - 1),
    outside: [rowLabels.length - shown.size, columnLabels.length + 1 - columns.length],
  };
}

function gridOf(
  names: string[],
  corner: string,
  cells: GridEntry[],
  columnOrder: readonly string[],
  room: Room,
): Grid[] {
  const fit = (some: readonly GridEntry[]) => {
    const used = new Set(some.map(({ column }) => column));
    const order = [[...new Set(some.map(({ row }) => row))], columnOrder.filter((label) => used.has(label))];
    const upright = layOut(corner, cells, order, room);
    const size = order[0].length * order[1].length;
    if (upright.area === size || names.length > 1) return { ...upright, size };
    const turned = cells.map(({ row, column, value }) => ({ row: column, column: row, value }));
    const sideways = layOut(corner, turned, order.toReversed(), room);
    return { ...(sideways.area > upright.area ? sideways : upright), size };
  };
  if (cells.length === 0) return [];
  const whole = fit(cells);
  if (whole.area === whole.size) return [{ names, rows: whole.rows }];
  const nonzero = cells.filter(({ value }) => value !== 0);
  const { rows, outside, size } = fit(nonzero);
  if (nonzero.length === 0 || nonzero.length < LEAST_FILLED * size) return [];
  const parts = [
    outside[0] > 0 && countOf(outside[0], "more row"),
    outside[1] > 0 && countOf(outside[1], "more column"),
    size < whole.size && "lines that hold only 0",
  ];
  return [{ names, rows, omitted: `Not shown: ${parts.filter(Boolean).join(", and ")}.` }];
}

/**
 * A grid for each quantity over two or more sets, and one for the quantities that share a single set. Those in no grid
 * are better listed.
 */
export function gridsOf(blocks: readonly Shown[], values: Values, room: Room): Grid[] {
  return blocks.flatMap((block) => {
    const { name, over, order } = block;
    if (over.length > 1) {
      const [rowSets, last] = [order.slice(0, -1), order[order.length - 1]];
      const positions = over.map(({ labels }) => new Map(labels.map((label, k) => [label, k])));
      const rankOf = (labels: readonly string[]) =>
        rowSets.reduce((outer, d) => outer * positions[d].size + (positions[d].get(labels[d]) ?? 0), 0);
      const cells = entriesOf(block, values).map(({ labels, value }) => ({
        row: rowSets.map((d) => labels[d]).join(", "),
        column: labels[last],
        value,
        rank: rankOf(labels),
      }));
      return gridOf(
        [name],
        titleOf(block),
        cells.sort((a, b) => a.rank - b.rank),
        over[last].labels,
        room,
      );
    }
    const peers = blocks.filter((other) => other.over.length === 1 && other.over[0].name === over[0]?.name);
    if (peers.length < 2 || peers[0] !== block) return [];
    const position = new Map(over[0].labels.map((label, k) => [label, k]));
    const cells = peers
      .flatMap((peer) =>
        entriesOf(peer, values).map(({ labels: [row], value }) => ({ row, column: titleOf(peer), value })),
      )
      .sort((a, b) => (position.get(a.row) ?? 0) - (position.get(b.row) ?? 0));
    const names = peers.map((peer) => peer.name);
    return gridOf(names, over[0].name, cells, peers.map(titleOf), room);
  });
}
