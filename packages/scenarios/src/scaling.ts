import {
  hasIntegers,
  type LinearRow,
  type Problem,
  type Rewrite,
  SUM_MARGIN,
  withRows,
} from "@chancebound/core/internal";
import { impliedBox, inUnits, largestMagnitude, powerOfTwoNear, variableUnits } from "@chancebound/solver/internal";
import {
  type Budget,
  type ScenarioModel,
  type ScenarioRow,
  type ScenarioTable,
  scenarioCoefficients,
  scenarioModel,
} from "./model.js";
import { tightenTableBigMs } from "./presolve/user-big-ms.js";
import { pickScenarios } from "./tables.js";

/** A model whose variables and rows have sizes near 1, as the searches expect. Objective values are unchanged. */
export interface ScaledModel extends ScenarioModel {
  /** The original variable j is `units[j]` times the scaled one. */
  readonly units: Float64Array;
  /** Likewise for row r of table t. */
  readonly rowUnits: readonly (readonly number[])[];
}

/** A sample of so many scenarios tells an outlier, which is this many times their median. */
const SAMPLED = 31;
const OUTLIER = 100;

/** The mean magnitude of each column of a matrix, unless outliers make it. */
function typicalSizes(values: Float64Array, width: number): Float64Array {
  const count = values.length / width;
  const means = new Float64Array(width);
  for (let start = 0; start < values.length; start += width) {
    for (let j = 0; j < width; j++) means[j] += Math.abs(values[start + j]) / count;
  }
  const sample = new Float64Array(Math.min(count || 0, SAMPLED));
  return means.map((mean, j) => {
    const sizes = sample.map((_, e) => Math.abs(values[Math.floor((e * count) / sample.length) * width + j]));
    const median = sizes.sort()[sample.length >> 1];
    return median > 0 && mean > OUTLIER * median ? median : mean;
  });
}

function typicalRow({ columns, coefficients, constants }: ScenarioRow): LinearRow {
  const [side] = typicalSizes(constants, 1);
  return { indices: columns, values: typicalSizes(coefficients, columns.length), lower: side, upper: Infinity };
}

function rowUnit({ indices, values, lower }: LinearRow, units: Float64Array): number {
  return powerOfTwoNear(largestMagnitude(Float64Array.from(indices, (j, e) => values[e] * units[j])) || lower);
}

function scaleRow(row: ScenarioRow, unit: number, units: Float64Array): ScenarioRow {
  const { columns, coefficients, constants } = row;
  const factors = Float64Array.from(columns, (j) => units[j] / unit);
  const sides = constants.map((constant) => constant / unit);
  if (factors.every((factor) => factor === 1)) return { ...row, constants: sides };
  const scaled = new Float64Array(coefficients.length);
  for (let start = 0; start < scaled.length; start += columns.length) {
    for (let j = 0; j < factors.length; j++) scaled[start + j] = coefficients[start + j] * factors[j];
  }
  return { ...row, coefficients: scaled, constants: sides };
}

/** Scales by powers of two, which is exact. */
export function scaleModel({ program, tables }: ScenarioModel): ScaledModel {
  const typicalRows = tables.map(({ rows }) => rows.map(typicalRow));
  const units = variableUnits(withRows(program, typicalRows.flat()));
  const rowUnits = typicalRows.map((rows) => rows.map((row) => rowUnit(row, units)));
  return {
    units,
    rowUnits,
    program: inUnits(program, units),
    tables: tables.map((table, t) => ({
      ...table,
      rows: table.rows.map((row, r) => scaleRow(row, rowUnits[t][r], units)),
    })),
  };
}

function fingerprint({ rows }: ScenarioTable, scenario: number): number {
  let hash = 0;
  for (const { coefficients, stride, constants } of rows) {
    hash = 0.97 * hash + constants[scenario];
    for (let e = scenario * stride; e < (scenario + 1) * stride; e++) hash = 0.97 * hash + coefficients[e];
  }
  return hash;
}

function areTwins({ rows }: ScenarioTable, first: number, second: number): boolean {
  return rows.every((row) => {
    const others = scenarioCoefficients(row, second);
    const sameSide = row.constants[first] === row.constants[second];
    return sameSide && scenarioCoefficients(row, first).every((value, j) => value === others[j]);
  });
}

/** Where the weights are multiples of one unit, counts in that unit, so that the budget can be rounded down. */
export function inWholeWeights<Table extends Budget>(table: Table): Table {
  const { weights, budget } = table;
  const lightest = weights.reduce((least, weight) => Math.min(least, weight), Infinity);
  const isWhole = (count: number) => count < 1e6 && Math.abs(count - Math.round(count)) <= SUM_MARGIN * count;
  for (let parts = 1; parts <= 20; parts++) {
    const unit = lightest / parts;
    if (!weights.every((weight) => isWhole(weight / unit))) continue;
    const whole = weights.map((weight) => Math.round(weight / unit));
    return { ...table, weights: whole, budget: Math.floor((budget / unit) * (1 + 2 * SUM_MARGIN)) };
  }
  return table;
}

/** The same requirement with twins merged and weightless scenarios dropped, so that no search tries them in turn. */
function condenseTable(table: ScenarioTable): ScenarioTable {
  const weights = table.weights.slice();
  const probabilities = table.probabilities.slice();
  const seen = new Map<number, number>();
  const kept: number[] = [];
  for (let s = 0; s < table.count; s++) {
    if (weights[s] === 0) continue;
    const hash = fingerprint(table, s);
    const twin = seen.get(hash);
    if (twin !== undefined && areTwins(table, twin, s)) {
      weights[twin] += weights[s];
      probabilities[twin] += probabilities[s];
    } else {
      seen.set(hash, s);
      kept.push(s);
    }
  }
  const merged = { ...table, weights, probabilities };
  return inWholeWeights(kept.length === table.count ? merged : pickScenarios(merged, kept, table.budget));
}

/** The model as the searches want it: scaled, and with condensed tables. */
export function prepareModel({ program, tables }: ScenarioModel): ScaledModel {
  const box = hasIntegers(program) ? impliedBox(program) : undefined;
  const tighten = (table: ScenarioTable) => (box ? tightenTableBigMs(table, program, box) : table);
  return scaleModel({ program, tables: tables.map(condenseTable).map(tighten) });
}

/** The prepared model of a problem whose chance constraints are all on tables. */
export function scaledRewrite(problem: Problem): Rewrite<ScenarioModel> {
  const model = prepareModel(scenarioModel(problem));
  return { model, relation: "equivalent", ...scalingMaps(model) };
}

export function scalingMaps({ units, program }: ScaledModel) {
  return {
    toOriginal: (x: Float64Array) =>
      x.map((value, j) => (program.integer[j] ? Math.round(value) + 0 : value * units[j])),
    fromOriginal: (x: Float64Array) => x.map((value, j) => value / units[j]),
  };
}
