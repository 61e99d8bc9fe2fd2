import {
  bernsteinPhi,
  type ChanceConstraint,
  type Clock,
  deterministicPart,
  InputError,
  type LinearProgram,
  limitEffort,
  NotApplicableError,
  type Phi,
  type Problem,
  type Relaxation,
  type StopOptions,
  sparse,
  startClock,
  withRows,
} from "@chancebound/core/internal";
import { openFloors } from "@chancebound/probability/internal";
import { scenarioTable, shortfallLimits, whyNotScenarios } from "@chancebound/scenarios/internal";
import { assemble } from "./assemble.js";
import { type LawRelaxation, openTails, relaxOnLaws, withRanges } from "./law-rows.js";
import { type RelaxedRow, requireLimit } from "./row.js";
import { TableRow } from "./table-row.js";

/** The options of a relaxation by φ. */
export interface RelaxationOptions extends StopOptions {
  /** The paper's L, for every row. It is checked as far as possible, and derived from the model if absent. */
  readonly bigM?: number;
  /** A known solution's objective, in the minimizing sense. Looking only below it can make L finite or smaller. */
  readonly cutoff?: number;
}

/** Some of a relaxation's rows, with what the user should know about them. */
interface Part {
  readonly rows: readonly RelaxedRow[];
  readonly assumptions: readonly string[];
  readonly warnings: readonly string[];
}

/** Cutting more from the tails shrinks L, but raises the risk and the means. The best of these is kept. */
const TAIL_MASSES = [1e-4, 3e-3, 3e-2, 0.15];
/** In nominal seconds, for each use of LPs in finding L. */
const LIMIT_EFFORT = 0.5;

const leftOut = (name: string, reason: string) => `"${name}" is left out of the relaxation, as ${reason}.`;
const NO_LIMIT = "nothing limits how far it can fall short; bounds on its variables would";

/** A joint constraint implies each of its rows at the same risk. */
function rowByRow({ chance }: Problem): ChanceConstraint[] {
  return chance.flatMap(({ risk, rows }) => rows.map((row) => ({ name: row.name, risk, rows: [row] })));
}

function regionOf(problem: Problem, { bigM, cutoff = Infinity }: RelaxationOptions): LinearProgram {
  requireLimit(bigM);
  const program = deterministicPart(problem);
  const upper = cutoff - program.offset;
  return withRows(program, upper < Infinity ? [{ ...sparse(program.cost), lower: -Infinity, upper }] : []);
}

interface Setting {
  readonly problem: Problem;
  readonly program: LinearProgram;
  readonly bigM: number | undefined;
  readonly clock: Clock;
}

async function tablePart(constraints: readonly ChanceConstraint[], phi: Phi, setting: Setting): Promise<Part> {
  const { problem, program, bigM, clock } = setting;
  const tables = constraints.flatMap((constraint) => scenarioTable(problem, constraint) ?? []);
  const { limits, assumptions } = await shortfallLimits({ program, tables }, { bigM, clock });
  const rows = tables.map((table, t) => new TableRow(table, limits[t], phi));
  const warnings = tables.filter((_, t) => rows[t].limit === Infinity).map(({ name }) => leftOut(name, NO_LIMIT));
  return { rows, assumptions, warnings };
}

function gather(constraints: readonly ChanceConstraint[], relaxed: readonly LawRelaxation[]): Part {
  const reasonOf = (one: LawRelaxation) => ("leftOut" in one ? one.leftOut : one.row.limit === Infinity && NO_LIMIT);
  return {
    rows: relaxed.flatMap((one) => ("row" in one ? one.row : [])),
    assumptions: relaxed.flatMap((one) => ("row" in one && one.assumption) || []),
    warnings: relaxed.map(reasonOf).flatMap((reason, c) => (reason ? leftOut(constraints[c].name, reason) : [])),
  };
}

/** One choice for each box that is tried. The user's L is refused only if it fails on all of them. */
async function lawParts(constraints: readonly ChanceConstraint[], setting: Setting): Promise<Part[]> {
  const { problem, program, bigM, clock } = setting;
  if (constraints.length === 0) return [gather([], [])];
  const ranging = await openFloors(program, limitEffort(clock, LIMIT_EFFORT));
  const ranged = constraints.map((constraint) => withRanges(constraint, ranging));
  ranging.dispose();
  const parts: Part[] = [];
  let refusal: unknown;
  for (const tailMass of ranged.some((row) => openTails(problem, row).length > 0) ? TAIL_MASSES : [0]) {
    const share = limitEffort(clock, LIMIT_EFFORT);
    const floors = await openFloors(program, share);
    try {
      const relaxed: LawRelaxation[] = [];
      for (const row of ranged) {
        const settings = { floors, bigM, tailMass, clock: share };
        relaxed.push(clock.expired() ? { leftOut: "time ran out" } : await relaxOnLaws(problem, row, settings));
        await clock.breathe();
      }
      parts.push(gather(constraints, relaxed));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refusal = error;
    } finally {
      floors.dispose();
    }
    if (parts.length > 0 && clock.expired()) break;
  }
  if (parts.length === 0) throw refusal;
  const verified = parts.filter(({ assumptions }) => assumptions.length === 0);
  return verified.length > 0 ? verified : parts;
}

function join(method: string, parts: readonly Part[], { problem, program }: Setting, cutoff?: number): Relaxation {
  return {
    method,
    sense: problem.sense,
    assumptions: parts.flatMap(({ assumptions }) => assumptions),
    warnings: parts.flatMap(({ warnings }) => warnings),
    ...assemble(
      program,
      parts.flatMap(({ rows }) => rows),
      cutoff,
    ),
  };
}

/** The winner keeps its outcome, so that it is not solved again, perhaps with no time left. */
async function tightestOf(choices: readonly Relaxation[], clock: Clock): Promise<Relaxation> {
  const tried = [];
  for (const choice of choices) tried.push({ choice, outcome: await choice.solve(choice.limits, clock) });
  const { choice, outcome } = tried.reduce((best, one) => (one.outcome.bound > best.outcome.bound ? one : best));
  return {
    ...choice,
    solve: async (limits, later) => (limits === choice.limits ? outcome : choice.solve(limits, later)),
  };
}

/** The paper's (9) for each row on a table, and (13) for every other row. */
export async function bernsteinRelaxation(problem: Problem, options: RelaxationOptions = {}): Promise<Relaxation> {
  const clock = startClock(options);
  const setting = { problem, program: regionOf(problem, options), bigM: options.bigM, clock };
  const [onTables, onLaws]: ChanceConstraint[][] = [[], []];
  for (const row of rowByRow(problem)) (whyNotScenarios(problem, row) ? onLaws : onTables).push(row);
  const tables = await tablePart(onTables, bernsteinPhi, setting);
  const choices = (await lawParts(onLaws, setting)).map((laws) =>
    join("bernstein", [tables, laws], setting, options.cutoff),
  );
  const usable = choices.filter(({ limits }) => limits.length > 0);
  if (usable.length === 0 && onLaws.length > 0 && !clock.expired()) {
    throw new NotApplicableError("bernstein", choices[0].warnings[0].slice(0, -1));
  }
  return usable.length > 1 ? tightestOf(usable, clock) : (usable[0] ?? choices[0]);
}

/** Proposition 1 with any φ, for a problem whose chance constraints are on tables. */
export async function phiRelaxation(
  problem: Problem,
  options: RelaxationOptions & { readonly phi: Phi },
): Promise<Relaxation> {
  const method = `${options.phi.name}-phi`;
  const rows = rowByRow(problem);
  const reason = rows.map((row) => whyNotScenarios(problem, row)).find(Boolean);
  if (reason) throw new NotApplicableError(method, reason);
  const setting = { problem, program: regionOf(problem, options), bigM: options.bigM, clock: startClock(options) };
  return join(method, [await tablePart(rows, options.phi, setting)], setting, options.cutoff);
}
