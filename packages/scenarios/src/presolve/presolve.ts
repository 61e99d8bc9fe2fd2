import { type Clock, type LinearProgram, limitEffort } from "@chancebound/core/internal";
import { impliedBox } from "@chancebound/solver/internal";
import type { ScenarioModel, ScenarioTable } from "../model.js";
import { FAILED, HELD, HingeRelaxation, type Presolved } from "../relaxation/hinge.js";
import { withObjectiveRange } from "../tables.js";
import { closeBox } from "./free-variables.js";
import { intervalBigMs } from "./intervals.js";
import { lowerByPairs } from "./pairwise.js";
import { probeScenarios, tightenBigMs, tightenBox } from "./probing.js";

export interface PresolveOptions {
  /** A good point, which guides the choice of partners. */
  readonly near?: Float64Array;
  readonly clock: Clock;
}

/** The operations that one pass of pairwise big-Ms may cost. */
const PAIRWISE_WORK = 6e8;
/** In nominal seconds. */
const CLOSING_EFFORT = 1;

async function withPairs({ model, bigMs, failed }: Presolved, { near, clock }: PresolveOptions): Promise<Presolved> {
  const program = { ...model.program, ...impliedBox(model.program) };
  const centre =
    near ?? program.lower.map((side, j) => Math.min(program.upper[j], Math.max(side, 1 / program.lower.length)));
  const lowered: Float64Array[] = [];
  for (const [t, table] of model.tables.entries()) {
    lowered.push(intervalBigMs(table, program).map((bigM, e) => Math.max(0, Math.min(bigM, bigMs[t][e]))));
    const options = { near: centre, failed: failed[t], work: PAIRWISE_WORK / model.tables.length, clock };
    await lowerByPairs(program, table, lowered[t], options);
  }
  return { model: { ...model, program }, bigMs: lowered, failed };
}

/** Interval and pairwise big-Ms for the solutions of a scaled model whose objective lies in a range. */
export async function presolve(
  { program, tables }: ScenarioModel,
  { cutoff = Infinity, floor = -Infinity, ...options }: PresolveOptions & { cutoff?: number; floor?: number },
): Promise<Presolved> {
  const unknown = ({ count, rows }: ScenarioTable) => new Float64Array(count * rows.length).fill(Infinity);
  const model = { program: withObjectiveRange(program, cutoff, floor), tables };
  const failed = tables.map(({ count }) => new Uint8Array(count));
  const paired = await withPairs({ model, bigMs: tables.map(unknown), failed }, options);
  if (!paired.bigMs.some((bigMs) => bigMs.includes(Infinity))) return paired;
  const closed = await closeBox(paired.model, paired.bigMs, limitEffort(options.clock, CLOSING_EFFORT));
  return withPairs({ ...paired, model: { program: closed, tables } }, options);
}

function presolvedOf(
  { host, states, bigMs: found }: HingeRelaxation,
  before: Presolved,
  program: LinearProgram,
): Presolved {
  const bigMs = before.bigMs.map((table) => table.slice());
  const failed = before.failed.map((table) => table.slice());
  for (let i = 0; i < host.count; i++) {
    if (states[i] === FAILED) failed[host.tableOf[i]][host.scenarioOf[i]] = 1;
    for (let row = host.starts[i]; row < host.starts[i + 1]; row++) {
      bigMs[host.tableOf[i]][host.entryOf[row]] = states[i] === HELD ? 0 : found[row];
    }
  }
  return { model: { ...before.model, program }, bigMs, failed };
}

interface Round {
  readonly presolved: Presolved;
  readonly budgetSlackBefore: number;
  readonly budgetSlackAfter: number;
}

/** One round of tightening the box and the big-Ms. Undefined if it proves that there is no solution. */
async function probingRound(presolved: Presolved, clock: Clock): Promise<Round | undefined> {
  const relaxation = await HingeRelaxation.open(presolved);
  try {
    if (!relaxation.solveFully(clock)) return undefined;
    const budgetSlackBefore = relaxation.budgetSlack;
    if (!(await probeScenarios(relaxation, clock))) return undefined;
    const near = relaxation.host.lp.x.slice();
    const program = await tightenBox(relaxation, clock);
    if (!relaxation.solveFully(clock)) return undefined;
    await tightenBigMs(relaxation, clock);
    if (!relaxation.solveFully(clock)) return undefined;
    relaxation.holdByReducedCost();
    return {
      presolved: await withPairs(presolvedOf(relaxation, presolved, program), { near, clock }),
      budgetSlackBefore,
      budgetSlackAfter: relaxation.budgetSlack,
    };
  } finally {
    relaxation.host.dispose();
  }
}

/** Repeats rounds while each takes at least `leastGain` of the budget slack. Undefined if there is no solution. */
export async function presolveFully(start: Presolved, clock: Clock, leastGain = 0.12): Promise<Presolved | undefined> {
  for (let presolved = start, budgetSlack = Infinity; ; ) {
    const round = await probingRound(presolved, clock);
    if (!round) return undefined;
    const gain = 1 - round.budgetSlackAfter / Math.min(budgetSlack, round.budgetSlackBefore);
    if (!(gain >= leastGain) || clock.expired()) return round.presolved;
    [presolved, budgetSlack] = [round.presolved, round.budgetSlackAfter];
  }
}
