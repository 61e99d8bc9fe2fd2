import {
  type Clock,
  type LinearProgram,
  limitEffort,
  type ScenarioModel,
  type ScenarioTable,
} from "@chancebound/core/internal";
import { impliedBox, intervalLimits, withObjectiveLimits } from "@chancebound/solver/internal";
import { FAILED, HELD, HingeRelaxation, type Narrowing } from "./hinge-relaxation.js";
import { lowerByPairs } from "./pairwise.js";
import { closeBox } from "./peel.js";
import { probeScenarios, shrinkBox, shrinkLimits } from "./probing.js";

export interface NarrowOptions {
  /** A good point, which guides the choice of witnesses. */
  readonly near?: Float64Array;
  readonly clock: Clock;
}

/** The operations that one pass of pairwise limits may cost. */
const PAIRWISE_WORK = 6e8;
/** In nominal seconds. */
const CLOSING_EFFORT = 1;

async function withPairs({ model, limits, failed }: Narrowing, { near, clock }: NarrowOptions): Promise<Narrowing> {
  const program = { ...model.program, ...impliedBox(model.program) };
  const centre =
    near ?? program.lower.map((side, j) => Math.min(program.upper[j], Math.max(side, 1 / program.lower.length)));
  const lowered: Float64Array[] = [];
  for (const [t, table] of model.tables.entries()) {
    lowered.push(intervalLimits(table, program).map((limit, e) => Math.max(0, Math.min(limit, limits[t][e]))));
    const options = { near: centre, failed: failed[t], work: PAIRWISE_WORK / model.tables.length, clock };
    await lowerByPairs(program, table, lowered[t], options);
  }
  return { model: { ...model, program }, limits: lowered, failed };
}

/** Interval and pairwise limits for the solutions of a scaled model whose objective lies in a range. */
export async function startNarrowing(
  { program, tables }: ScenarioModel,
  { ceiling = Infinity, floor = -Infinity, ...options }: NarrowOptions & { ceiling?: number; floor?: number },
): Promise<Narrowing> {
  const unknown = ({ count, rows }: ScenarioTable) => new Float64Array(count * rows.length).fill(Infinity);
  const model = { program: withObjectiveLimits(program, ceiling, floor), tables };
  const failed = tables.map(({ count }) => new Uint8Array(count));
  const paired = await withPairs({ model, limits: tables.map(unknown), failed }, options);
  if (!paired.limits.some((limits) => limits.includes(Infinity))) return paired;
  const closed = await closeBox(paired.model, paired.limits, limitEffort(options.clock, CLOSING_EFFORT));
  return withPairs({ ...paired, model: { program: closed, tables } }, options);
}

function narrowingOf(
  { host, states, limits: found }: HingeRelaxation,
  before: Narrowing,
  program: LinearProgram,
): Narrowing {
  const limits = before.limits.map((table) => table.slice());
  const failed = before.failed.map((table) => table.slice());
  for (let i = 0; i < host.count; i++) {
    if (states[i] === FAILED) failed[host.tableOf[i]][host.scenarioOf[i]] = 1;
    for (let row = host.starts[i]; row < host.starts[i + 1]; row++) {
      limits[host.tableOf[i]][host.entryOf[row]] = states[i] === HELD ? 0 : found[row];
    }
  }
  return { model: { ...before.model, program }, limits, failed };
}

interface Round {
  readonly narrowing: Narrowing;
  readonly roomBefore: number;
  readonly roomAfter: number;
}

/** One round of tightening the box and the limits. Undefined if it proves that there is no solution. */
async function narrowFurther(narrowing: Narrowing, clock: Clock): Promise<Round | undefined> {
  const relaxation = await HingeRelaxation.open(narrowing);
  try {
    if (!relaxation.solveFully(clock)) return undefined;
    const roomBefore = relaxation.room;
    if (!(await probeScenarios(relaxation, clock))) return undefined;
    const near = relaxation.host.lp.x.slice();
    const program = await shrinkBox(relaxation, clock);
    if (!relaxation.solveFully(clock)) return undefined;
    await shrinkLimits(relaxation, clock);
    if (!relaxation.solveFully(clock)) return undefined;
    relaxation.holdByReducedCost();
    return {
      narrowing: await withPairs(narrowingOf(relaxation, narrowing, program), { near, clock }),
      roomBefore,
      roomAfter: relaxation.room,
    };
  } finally {
    relaxation.host.dispose();
  }
}

/** Repeats rounds while each takes at least `leastGain` of the room. Undefined if there is no solution. */
export async function narrowFully(start: Narrowing, clock: Clock, leastGain = 0.12): Promise<Narrowing | undefined> {
  for (let narrowing = start, room = Infinity; ; ) {
    const round = await narrowFurther(narrowing, clock);
    if (!round) return undefined;
    const gain = 1 - round.roomAfter / Math.min(room, round.roomBefore);
    if (!(gain >= leastGain) || clock.expired()) return round.narrowing;
    [narrowing, room] = [round.narrowing, round.roomAfter];
  }
}
