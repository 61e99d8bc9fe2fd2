import { scenarioCount } from "@chancebound/core/internal";
import type { ScenarioData } from "@chancebound/formats";
import { countOf, formatNumber } from "@chancebound/report/internal";
import { Page } from "./page.js";

const MOST_COLUMNS = 40;

interface ColumnSummary {
  readonly name: string;
  readonly min: number;
  readonly mean: number;
  readonly max: number;
}

/** What `data` says of one table. */
export interface TableSummary {
  readonly name: string;
  readonly count: number;
  readonly first: string;
  readonly last: string;
  readonly leftOut: readonly string[];
  readonly columns: readonly ColumnSummary[];
}

export function summarize(table: ScenarioData): TableSummary {
  const { name, width, values, weights, scenarioNames, leftOut } = table;
  const count = scenarioCount(table);
  const columns = table.columns.map((column) => ({ name: column, min: Infinity, mean: 0, max: -Infinity }));
  for (let s = 0; s < count; s++) {
    for (const [k, column] of columns.entries()) {
      const value = values[s * width + k];
      column.min = Math.min(column.min, value);
      column.max = Math.max(column.max, value);
      column.mean += value * (weights?.[s] ?? 1);
    }
  }
  for (const column of weights ? [] : columns) column.mean /= count;
  return {
    name,
    count,
    first: scenarioNames?.[0] ?? "1",
    last: scenarioNames?.at(-1) ?? String(count),
    leftOut,
    columns,
  };
}

export function printTables(tables: readonly TableSummary[]): string {
  const page = new Page();
  if (tables.length === 0) page.paragraph("The model has no table of scenarios.");
  for (const [k, { name, count, first, last, leftOut, columns }] of tables.entries()) {
    if (k > 0) page.blank();
    page.paragraph(`${name}: ${countOf(count, "scenario")}, from ${first} to ${last}.`);
    page.blank();
    const shown = columns.slice(0, MOST_COLUMNS);
    const rows = shown.map(({ name: column, min, mean, max }) => [
      column,
      ...[min, mean, max].map((value) => formatNumber(value)),
    ]);
    page.table([["Column", "Least", "Mean", "Largest"], ...rows], { alignRight: true });
    const more = columns.length - shown.length;
    if (more > 0) page.paragraph(`And ${countOf(more, "more column")}. --json has them all.`, 2);
    if (leftOut.length > 0) page.heading("Left out");
    for (const note of leftOut) page.paragraph(note, 2);
  }
  return String(page);
}
