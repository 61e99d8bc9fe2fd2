import {
  type ChanceConstraint,
  type ChanceRow,
  componentLocator,
  connectedGroups,
  type Distribution,
  type Problem,
  type RowAtPoint,
  scenarioCount,
  settle,
  type TableSource,
} from "@chancebound/core/internal";
import { discrete } from "@chancebound/distributions";

export type Sources = Pick<Problem, "sources">;

export interface LawPart {
  readonly kind: "law";
  /** The same in every row that reads this part. */
  readonly key: number;
  readonly law: Distribution;
  /** Among the row's components. */
  readonly position: number;
}

export interface TablePart {
  readonly kind: "table";
  readonly key: number;
  readonly table: TableSource;
  readonly positions: number[];
  readonly columns: number[];
}

/** A piece of a row's randomness that is independent of the rest. */
export type Part = LawPart | TablePart;

/** The random quantity slope · ξ. */
export interface Summand {
  readonly law: Distribution;
  readonly slope: number;
}

export function rowParts(problem: Sources, { components }: Pick<ChanceRow, "components">): Part[] {
  const locate = componentLocator(problem);
  const parts: Part[] = [];
  const tables = new Map<number, TablePart>();
  components.forEach((component, position) => {
    const { source, index } = locate(component);
    if (source.kind === "laws") {
      parts.push({ kind: "law", key: component, law: source.laws[index], position });
      return;
    }
    const key = component - index;
    const part = tables.get(key) ?? { kind: "table", key, table: source, positions: [], columns: [] };
    if (!tables.has(key)) parts.push(part);
    tables.set(key, part);
    part.positions.push(position);
    part.columns.push(index);
  });
  return parts;
}

export function scenarioWeights(table: TableSource): Float64Array {
  return table.weights ?? new Float64Array(scenarioCount(table)).fill(1 / scenarioCount(table));
}

type Slopes = Pick<RowAtPoint, "slopes" | "slopeSizes">;

/** What a value of the row's component in this position adds to the row. */
type Contribution = (value: number, position: number) => number;

/** What a table's columns add up to in each scenario. */
export function scenarioValues({ table, positions, columns }: TablePart, contribution: Contribution): Float64Array {
  return new Float64Array(scenarioCount(table)).map((_, s) => {
    let [sum, size] = [0, 0];
    for (let k = 0; k < columns.length; k++) {
      const term = contribution(table.values[s * table.width + columns[k]], positions[k]);
      sum += term;
      size += Math.abs(term);
    }
    return settle(sum, size);
  });
}

export function tableLaw(part: TablePart, contribution: Contribution): Distribution {
  return discrete({ values: scenarioValues(part, contribution), weights: part.table.weights });
}

/** Whether the part moves the row at this point by more than the tolerance forgives. */
export function isActive(part: Part, { slopes, slopeSizes }: Slopes, tolerance = 0): boolean {
  const moves = (j: number) => slopes[j] !== 0 && Math.abs(slopes[j]) > tolerance * slopeSizes[j];
  return part.kind === "law" ? moves(part.position) : part.positions.some(moves);
}

/** The part's share of a row at a point, with as much of the tolerance as a linear term can carry. */
export function summandOf(part: Part, at: Slopes, tolerance = 0): Summand {
  if (part.kind === "table") {
    const law = tableLaw(part, (value, j) => at.slopes[j] * value + tolerance * at.slopeSizes[j] * Math.abs(value));
    return { law, slope: 1 };
  }
  const { law, position } = part;
  const [slope, leeway] = [at.slopes[position], tolerance * at.slopeSizes[position]];
  const atoms = leeway !== 0 && law.support.min < 0 && law.support.max > 0 && law.atoms?.();
  if (atoms) {
    const values = atoms.values.map((value) => slope * value + leeway * Math.abs(value));
    return { law: discrete({ values, weights: atoms.weights }), slope: 1 };
  }
  const side = law.support.min >= 0 ? 1 : law.support.max <= 0 ? -1 : Math.sign(law.mean ?? 0);
  return { law, slope: slope + side * leeway };
}

/** Groups that read no part in common, and so are independent. */
export function independentGroups<Item>(items: readonly Item[], partsOf: (item: Item) => readonly Part[]): Item[][] {
  return connectedGroups(items, (item) => partsOf(item).map(({ key }) => key));
}

/** Nominal operations to draw one value in bulk or on its own, and to add it to a row. */
const DRAW_WORK = { bulk: 20, single: 130, term: 2 };

/** Nominal operations per draw of a constraint. */
export function samplingWork(problem: Sources, { rows }: ChanceConstraint): number {
  const parts = new Map(rows.flatMap((row) => rowParts(problem, row)).map((part) => [part.key, part]));
  let work = rows.reduce((sum, { components }) => sum + DRAW_WORK.term * (3 + components.length), 0);
  for (const part of parts.values()) {
    work += part.kind === "law" && part.law.sampleFromUniforms ? DRAW_WORK.bulk : DRAW_WORK.single;
  }
  return work;
}
