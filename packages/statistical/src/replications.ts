import {
  type ChanceRow,
  type Clock,
  deterministicPart,
  HEURISTIC_GAP,
  hasIntegers,
  type LinearProgram,
  type LinearRow,
  limitEffort,
  type Problem,
  sampleProblem,
  seededStream,
  unpackRows,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import { type ScenarioRow, scenarioCoefficients, scenarioModel } from "@chancebound/scenarios/internal";
import { DenseSimplex, loadSolver, variableUnits } from "@chancebound/solver/internal";
import type { Runner } from "./runner.js";

/** Solves (15) for the samples with these numbers, `unitSize` to a unit. */
export interface ReplicationJob {
  readonly kind: "replicate";
  readonly sampleSize: number;
  readonly replications: readonly number[];
  readonly unitSize: number;
  readonly stream: readonly [seed: number, ...path: number[]];
  /** Present if whole numbers are asked for. A value is then at most the cutoff, and what the effort could prove. */
  readonly integer?: { readonly cutoff: number; readonly effortEach: number };
}

/** Past these sizes the dense simplex loses to HiGHS. */
const DENSE_VARIABLES = 1000;
const DENSE_SIDE_ROWS = 200;
const DENSE_ENTRIES = 4_000_000;
const OPERATIONS_PER_ENTRY = 20;
/** A row of its own costs as much as this many entries. */
const ENTRIES_PER_ROW = 60;

/** About how many numbers one draw adds to a sampled problem. */
export function entriesPerDraw({ chance }: Problem): number {
  const entriesOf = ({ fixed, multipliers: { indices }, components }: ChanceRow) =>
    1 + components.length + (indices.length > 0 ? ENTRIES_PER_ROW + indices.length + fixed.indices.length : 0);
  return chance.flatMap(({ rows }) => rows).reduce((sum, row) => sum + entriesOf(row), 0);
}

function inEveryScenario(row: ScenarioRow): LinearRow[] {
  const inScenario = (s: number, constant: number): LinearRow => ({
    indices: row.columns,
    values: scenarioCoefficients(row, s),
    lower: -constant,
    upper: Infinity,
  });
  if (row.stride > 0) return Array.from(row.constants, (constant, s) => inScenario(s, constant));
  // With a random right-hand side alone, the worst draw implies the others.
  const worst = row.constants.reduce((least, constant) => Math.min(least, constant));
  return [inScenario(0, worst)];
}

/** Holds S, and gives a lower bound on the optimum with one sample's rows in place of the last one's. */
interface SampleModel {
  solve(rows: readonly LinearRow[], clock: Clock): number | undefined;
  dispose(): void;
}

/** Starts each solve from the same point, so that no value depends on the samples before it. */
function denseModel(program: LinearProgram, typical: readonly LinearRow[]): SampleModel {
  const units = variableUnits(withRows(program, typical));
  const scaled = ({ indices, values, lower, upper }: LinearRow): LinearRow => {
    const inUnits = new Float64Array(values.length);
    for (let e = 0; e < inUnits.length; e++) inUnits[e] = values[e] * units[indices[e]];
    return { indices, values: inUnits, lower, upper };
  };
  const [lower, upper] = [program.lower, program.upper].map((sides) => sides.map((side, j) => side / units[j]));
  const start = lower.map((side, j) => Math.min(upper[j], Math.max(side, 0)));
  const sideRows = unpackRows(program.rows);
  const simplex = new DenseSimplex({ lower, upper }, sideRows.length + typical.length);
  simplex.setCost(program.cost.map((cost, j) => cost * units[j]));
  for (const row of sideRows) simplex.addRow(scaled(row));
  return {
    solve(rows, clock) {
      simplex.truncateRows(sideRows.length);
      for (const row of rows) simplex.addRow(scaled(row));
      simplex.moveTo(start);
      return simplex.solve(clock) === "stopped" ? undefined : simplex.bound + program.offset;
    },
    dispose: () => simplex.dispose(),
  };
}

function suitsDenseModel(program: LinearProgram, rows: readonly LinearRow[]): boolean {
  const [n, sideRows] = [program.cost.length, program.rows.lower.length];
  const fits = n <= DENSE_VARIABLES && sideRows <= DENSE_SIDE_ROWS && n * (sideRows + rows.length) <= DENSE_ENTRIES;
  return fits && !hasIntegers(program);
}

async function highsModel(
  program: LinearProgram,
  first: readonly LinearRow[],
  job: ReplicationJob,
): Promise<SampleModel> {
  const { cutoff, effortEach = Infinity } = job.integer ?? {};
  const model = (await loadSolver()).open(withRows(program, first));
  const places = first.map((_, i) => program.rows.lower.length + i);
  let held = first;
  return {
    solve(rows, clock) {
      // New sides keep the basis, which new rows lose.
      if (rows.every(({ values }, i) => Array.from(values).every((value, e) => value === held[i].values[e]))) {
        for (const [i, { lower }] of rows.entries()) model.setRowBounds(places[i], lower, Infinity);
      } else {
        model.deleteRows(places);
        model.addRows(rows);
      }
      held = rows;
      return model.solve({ clock: limitEffort(clock, effortEach), gap: HEURISTIC_GAP, cutoff }).bound;
    },
    dispose: () => model.dispose(),
  };
}

/** A unit's values are lower bounds on its samples' optima: +∞ for an infeasible one, and −∞ if nothing is known. */
export function replicator(problem: Problem, job: ReplicationJob): Runner {
  const { sampleSize, replications, unitSize, stream, integer } = job;
  const program = integer ? deterministicPart(problem) : withoutIntegers(deterministicPart(problem));
  const drawRows = (replication: number) => {
    const sample = sampleProblem(problem, { size: sampleSize, random: seededStream(...stream, replication) });
    return scenarioModel(sample).tables.flatMap(({ rows }) => rows.flatMap(inEveryScenario));
  };
  const typical = drawRows(replications[0]);
  const operations = 5e4 + OPERATIONS_PER_ENTRY * sampleSize * entriesPerDraw(problem);
  const dense = suitsDenseModel(program, typical) ? denseModel(program, typical) : undefined;
  return {
    async run(unit, clock) {
      const own = replications.slice(unit * unitSize, (unit + 1) * unitSize);
      const values = new Float64Array(own.length).fill(-Infinity);
      // HiGHS carries its basis from one sample to the next, so its model must not outlive the unit.
      let highs: SampleModel | undefined;
      try {
        for (let i = 0; i < own.length && !clock.expired(); i++) {
          const rows = drawRows(own[i]);
          clock.spend(operations);
          let value = dense?.solve(rows, clock);
          if (value === undefined) {
            highs ??= await highsModel(program, rows, job);
            value = highs.solve(rows, clock);
          }
          values[i] = value ?? -Infinity;
          await clock.breathe();
        }
      } finally {
        highs?.dispose();
      }
      return values;
    },
    dispose: () => dense?.dispose(),
  };
}
