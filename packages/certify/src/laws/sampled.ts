import {
  limitEffort,
  type Problem,
  riskAllowance,
  type Stream,
  sampleProblem,
  seededStream,
  variablesOf,
} from "@chancebound/core/internal";
import { SampledSearch } from "@chancebound/moments/internal";
import { type Emphasis, loadSolver } from "@chancebound/solver/internal";
import { plausibleFailures } from "@chancebound/statistical/internal";
import type { Finding } from "../search/findings.js";
import { isOfKind, LEAD, type Solve, simplified } from "../search/nested.js";
import { confirmCalibrated } from "./calibration.js";
import type { LawState } from "./state.js";

export const SAMPLED_CUTS = "sampled-cuts";
export const SAMPLED_TABLE = "sampled-table";

/** The share of what the confidence leaves that these bounds take. The order statistic has the rest. */
export const SAMPLED_SHARE = 0.5;
/** Each round gets this many times the last one's effort, for as long as it closes this share of the gap. */
const ROUNDS = { growth: 2.5, leastGain: 0.08 };
/** The effort of a first round: a share of the time limit, up to so many nominal seconds. */
const FIRST = { share: 1 / 14, most: 2 };
/** A MIP for plans leaves the rest of its turn to the choices that it finds. */
const MIP_SHARE = 0.8;
/** The failures that the first table expects, for a bound and for a plan. Each round has so many times more, up to so many coefficients. */
const TABLE = { bound: 40, plan: 100, growth: 4, entries: 2e7 };
/** The shares of the risk at which a table is solved for a plan, until one is confirmed. */
const RISK_SHARES = [0.9, 0.7, 0.5];
/** Tell these draws from those of other methods with the same seed. */
const STREAMS = { bound: 7301, plan: 7302 };

/** Runs rounds of growing effort while the gap is wide and shrinks. A round returns true if it was cut short, and so deserves another. */
async function inRounds(
  state: LawState,
  wide: number,
  round: (effort: number, count: number) => Promise<unknown>,
): Promise<void> {
  let effort = state.effort(FIRST.share, FIRST.most);
  for (
    let count = 0, idle = 0;
    idle < 2 && state.gap > wide && !state.search.clock.expired();
    count++, effort *= ROUNDS.growth
  ) {
    const before = state.gap;
    const isCutShort = (await round(effort, count)) === true;
    idle = state.gap < (1 - ROUNDS.leastGain) * before ? 0 : idle + (isCutShort ? 1 : 2);
  }
}

/** Runs rounds of the search on one sample, and after each one something that builds on it. */
async function afterEachTurn(
  state: LawState,
  wide: number,
  goal: Emphasis,
  step: (sampled: SampledSearch, x: Float64Array | undefined, effort: number) => Promise<void>,
): Promise<void> {
  const { problem, search } = state;
  if (!search.incumbent() && !state.moments.optimum) await state.moments.start();
  const near = search.incumbent()?.x ?? state.moments.optimum;
  if (!near) return;
  const sampled = new SampledSearch(await loadSolver(), problem, search, near);
  let isCutShort = true;
  try {
    await inRounds(state, wide, async (effort) => {
      const turn = limitEffort(search.clock, effort);
      const x = isCutShort ? await sampled.run(turn, goal === "solutions" ? effort * MIP_SHARE : Infinity) : undefined;
      isCutShort &&= turn.expired();
      await step(sampled, x, effort);
      return isCutShort;
    });
  } finally {
    sampled.dispose();
  }
}

export function planByCuts(state: LawState, wide: number): Promise<void> {
  return afterEachTurn(
    state,
    wide,
    "solutions",
    async (sampled, x) => x && confirmCalibrated(state, SAMPLED_CUTS, x, (slack) => sampled.safer(slack)),
  );
}

/** Where the probability is log-concave, tangents on fresh draws give a bound. */
export function boundByTangents(state: LawState, wide: number): Promise<void> {
  return afterEachTurn(state, wide, "bound", async (sampled, _, effort) => {
    const { value, assumptions } = await sampled.tangentBound({ ...state.nextSampledBound(SAMPLED_SHARE), effort });
    state.raiseSampledBound(value, SAMPLED_CUTS, assumptions);
  });
}

/** The problem on a table of draws in which the least risk expects about this many failures. Each entry gets a risk of its own. */
function onDraws(
  problem: Problem,
  failures: number,
  stream: Stream,
  riskOf: (risk: number, size: number) => number,
): Problem | undefined {
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  const width = rows.reduce((sum, row) => sum + row.components.length + variablesOf(row).length, 0);
  const size = Math.ceil(failures / Math.min(...problem.chance.map(({ risk }) => risk || 1)));
  if (size * width > TABLE.entries) return undefined;
  const sample = sampleProblem(problem, { size, random: stream });
  const chance = sample.chance.map((constraint) => ({ ...constraint, risk: riskOf(constraint.risk, size) }));
  return chance.every(({ risk }) => risk < 1) ? simplified({ ...sample, chance }) : undefined;
}

/** A table that allows as many failures as a true solution could well have gives a bound (Luedtke and Ahmed 2008). */
export function boundOnTables(state: LawState, solve: Solve, wide: number): Promise<void> {
  const { problem, search } = state;
  const { settings } = search;
  return inRounds(state, wide, async (effort, count) => {
    const { attempt, doubt } = state.nextSampledBound(SAMPLED_SHARE);
    const stream = seededStream(settings.seed, STREAMS.bound, attempt);
    const riskOf = (risk: number, size: number) =>
      plausibleFailures(size, riskAllowance(risk), doubt / problem.chance.length) / size;
    const table = onDraws(problem, TABLE.bound * TABLE.growth ** count, stream, riskOf);
    if (!table) return;
    const publish = (finding: Finding) =>
      finding.kind === "bound" && state.raiseSampledBound(finding.value, SAMPLED_TABLE, finding.assumptions);
    const clock = limitEffort(search.clock, 2 * effort);
    await solve({ problem: table, settings, clock, publish }, { threads: ["opening", "helper"] });
    return count === 0;
  });
}

/** The heuristics for tables find points that no local step reaches, as where a law has atoms. The judge has the last word. */
export function planOnTables(state: LawState, solve: Solve, wide: number): Promise<void> {
  const { problem, search } = state;
  const { settings } = search;
  return inRounds(state, wide, async (effort, count) => {
    for (const share of RISK_SHARES) {
      const table = onDraws(
        problem,
        TABLE.plan * TABLE.growth ** count,
        seededStream(settings.seed, STREAMS.plan, count),
        (risk) => share ** (1 / (1 + count)) * risk,
      );
      const context = table && {
        problem: table,
        settings,
        clock: limitEffort(search.clock, effort),
        allowance: 4 * effort,
      };
      const found = context && (await solve(context, { threads: LEAD, accepts: isOfKind("restriction") })).solution;
      if (!found || found.value >= (search.incumbent()?.objective ?? Infinity)) return;
      if (await state.confirm(found.x, SAMPLED_TABLE)) return;
    }
  });
}
