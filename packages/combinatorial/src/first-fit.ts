import { type LinearRow, sparseDot } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { decompose } from "./blocks.js";
import { feasibilityOracle } from "./oracle.js";
import { canHold } from "./patterns.js";
import { randomSizes } from "./sizes.js";
import { boundedProgram, type IntegerTask } from "./task.js";

export const FIRST_FIT = "first-fit";

/**
 * First-fit decreasing. Each linking row that asks for something is an item, which goes to the first block that still
 * meets its level with it. A MIP then fills in the variables that no chance constraint has settled.
 */
export async function firstFit({ problem, search, confirm }: IntegerTask): Promise<void> {
  const { clock } = search;
  const program = boundedProgram(problem);
  const decomposition = decompose(problem, program);
  if (typeof decomposition === "string") return;
  const bins = decomposition.blocks.map(({ chance, rows }) => ({
    rows,
    oracles: chance.map((constraint) => feasibilityOracle(problem, constraint, clock)),
  }));
  const x = program.lower.slice();
  /** The bin of each variable that can only hurt it. */
  const loads = new Map<number, (typeof bins)[number]>();
  for (const bin of bins) {
    for (const [j, { raisingHurts, loweringHurts }] of bin.oracles.flatMap(({ effects }) => [...effects])) {
      if (raisingHurts) loads.set(j, bin);
      if (loweringHurts) x[j] = program.upper[j];
    }
  }
  const sizes = randomSizes(problem, problem.chance);
  const choicesOf = ({ indices, values }: LinearRow) =>
    Array.from(indices).filter((j, e) => values[e] > 0 && loads.has(j) && x[j] < program.upper[j]);
  const items = decomposition.linking.map((row) => ({
    row,
    size: Math.max(0, ...choicesOf(row).map((j) => sizes.get(j) ?? 0)),
  }));
  const isOpen = (j: number) => !loads.has(j) || x[j] < program.upper[j];
  const used = new Set<(typeof bins)[number]>();
  for (const { row } of items.sort((a, b) => b.size - a.size)) {
    for (const j of choicesOf(row)) {
      const bin = loads.get(j);
      if (!bin || sparseDot(row, x) >= row.lower || clock.expired()) break;
      x[j] = 1;
      const rows = [...bin.rows, ...decomposition.linking.filter(({ indices }) => Array.from(indices).includes(j))];
      if (rows.every((one) => canHold(one, x, isOpen)) && !bin.oracles.some((oracle) => oracle.fails(x))) used.add(bin);
      else x[j] = 0;
    }
    await clock.breathe();
  }
  const lower = program.lower.slice();
  const upper = program.upper.slice();
  for (const bin of bins) {
    // An empty bin may be closed, if it then still meets its level.
    const staysOpen = used.has(bin) || bin.oracles.some((oracle) => oracle.fails(program.lower));
    for (const j of bin.oracles.flatMap(({ effects }) => [...effects.keys()])) {
      if (staysOpen || loads.has(j)) [lower[j], upper[j]] = [x[j], x[j]];
    }
  }
  const filled = (await loadSolver()).solve({ ...program, lower, upper }, { clock, gap: search.settings.gap });
  if (filled.x && !filled.ray) await confirm(filled.x, FIRST_FIT);
}
