import {
  type ChanceRow,
  columnRange,
  componentLocator,
  type Distribution,
  type Interval,
  matrixRow,
  type Problem,
  packMatrix,
  type TableSource,
} from "@chancebound/core/internal";
import { type ScenarioTable, scenarioTable } from "@chancebound/scenarios/internal";

/** A row's independent parts: single components with a law, and groups of columns from one table. */
export interface Factors {
  /** The row without the tables' components. */
  readonly onLaws: ChanceRow;
  readonly laws: readonly Distribution[];
  /** Each has one row, without g₀. */
  readonly tables: readonly ScenarioTable[];
}

export const NO_TERMS = { indices: new Int32Array(0), values: new Float64Array(0), constant: 0 };

export function componentSupports(problem: Problem, row: ChanceRow): Interval[] {
  const locate = componentLocator(problem);
  return Array.from(row.components, (component) => {
    const { source, index } = locate(component);
    return source.kind === "laws" ? source.laws[index].support : columnRange(source, index);
  });
}

export function keepComponents(row: ChanceRow, positions: readonly number[]): ChanceRow {
  if (positions.length === row.components.length) return row;
  return {
    ...row,
    components: Int32Array.from(positions, (j) => row.components[j]),
    multipliers: packMatrix(positions.map((j) => matrixRow(row.multipliers, j))),
    offsets: Float64Array.from(positions, (j) => row.offsets[j]),
  };
}

/** Undefined if a table's part is too large to write out. */
export function splitIntoFactors(problem: Problem, row: ChanceRow): Factors | undefined {
  const locate = componentLocator(problem);
  const laws: Distribution[] = [];
  const withLaw: number[] = [];
  const byTable = new Map<TableSource, number[]>();
  row.components.forEach((component, j) => {
    const { source, index } = locate(component);
    if (source.kind === "laws") {
      laws.push(source.laws[index]);
      withLaw.push(j);
    } else if (!byTable.get(source)?.push(j)) byTable.set(source, [j]);
  });
  const tables = [...byTable.values()].flatMap((positions) => {
    const rows = [{ ...keepComponents(row, positions), fixed: NO_TERMS }];
    return scenarioTable(problem, { name: row.name, risk: 0, rows }) ?? [];
  });
  return tables.length === byTable.size ? { onLaws: keepComponents(row, withLaw), laws, tables } : undefined;
}
