import {
  type Clock,
  INTEGER_MARGIN,
  type LinearProgram,
  SOLVE_MARGIN,
  type SparseVector,
  sparseDot,
} from "@chancebound/core/internal";
import { HELD, type HingeRelaxation, OPEN } from "../relaxation/hinge.js";
import { ascendingOrder, rowInScenario } from "../tables.js";

const MULTIPLIER_TRIES = 4;

/** Watches the shares by which recent probes shrank something, to end a round that has stopped paying. */
class Yield {
  private recent = 0.15;

  note(before: number, after: number): void {
    const share = before === Infinity ? Number(after < Infinity) : 1 - after / before;
    this.recent += 0.1 * (share - this.recent);
  }

  get poor(): boolean {
    return this.recent < 0.02;
  }
}

/** Minimizes forms over the relaxation, through a multiplier θ: min form ≥ (min of θ·form + use − allowance) / θ. */
class Prober {
  private readonly cost: Float64Array;
  private theta = 1;

  constructor(
    private readonly relaxation: HingeRelaxation,
    private readonly clock: Clock,
  ) {
    this.cost = new Float64Array(relaxation.host.lp.x.length);
  }

  /** A floor under the form while at most `allowance` is used. Gives up if it cannot pass `known`, or passes `enough`. */
  least(form: SparseVector, allowance: number, known: number, enough: number): number {
    const { cost, relaxation } = this;
    const { lp } = relaxation.host;
    const leastUse = Math.min(relaxation.allowance() - relaxation.budgetSlack, 0.9 * allowance);
    let best = known;
    for (let tries = 0, theta = this.theta; tries < MULTIPLIER_TRIES && best < enough; tries++) {
      for (let e = 0; e < form.indices.length; e++) cost[form.indices[e]] = theta * form.values[e];
      lp.setCost(cost);
      const status = lp.solve(this.clock);
      best = Math.max(best, (lp.bound - allowance) / theta);
      if (status === "infeasible") break;
      const value = sparseDot(form, lp.x);
      // Near its least, the use grows with the square of θ.
      const filled = status === "optimal" ? (lp.bound - theta * value - leastUse) / (allowance - leastUse) : Infinity;
      if (filled <= 1 && value <= known) break;
      theta *= Math.min(16, Math.max(0.2, 1 / Math.sqrt(Math.max(0, filled))));
      if (filled > 0.05 && filled < 20) this.theta = theta;
      if (filled > 0.6 && filled < 1.5) break;
    }
    lp.setCost(cost.fill(0));
    return best;
  }
}

/** Fails each scenario that cannot hold. */
export async function probeScenarios(relaxation: HingeRelaxation, clock: Clock): Promise<boolean> {
  const { states, usage } = relaxation;
  const suspects = ascendingOrder(usage).filter((i) => usage[i] > 0);
  let misses = 0;
  for (const i of suspects.reverse()) {
    if (states[i] !== OPEN || clock.expired() || misses > 10) continue;
    states[i] = HELD;
    const canHold = relaxation.solve(clock);
    states[i] = OPEN;
    if (!canHold) relaxation.fail(i);
    misses = canHold ? misses + 1 : 0;
    await clock.breathe();
  }
  return relaxation.solveFully(clock);
}

export async function tightenBox(relaxation: HingeRelaxation, clock: Clock): Promise<LinearProgram> {
  const { lp, model } = relaxation.host;
  const { program } = model;
  const [lower, upper] = [program.lower.slice(), program.upper.slice()];
  const centre = lp.x.slice();
  const prober = new Prober(relaxation, clock);
  const gains = new Yield();
  const columns = new Set(
    model.tables.flatMap(({ rows }) => rows.flatMap((row) => (row.stride > 0 ? [...row.columns] : []))),
  );
  for (const j of columns) {
    for (const [sign, sides] of [
      [1, lower],
      [-1, upper],
    ] as const) {
      if (centre[j] === sides[j] || gains.poor || clock.expired()) continue;
      const width = upper[j] - lower[j];
      const least = prober.least({ indices: [j], values: [sign] }, relaxation.allowance(), sign * sides[j], Infinity);
      const side = program.integer[j] ? Math.ceil(least - INTEGER_MARGIN) : least - SOLVE_MARGIN * Math.abs(least);
      if (side > sign * sides[j] && side < Infinity) sides[j] = sign * side + 0;
      lp.setBounds(j, lower[j], upper[j]);
      if (width > 0) gains.note(width, upper[j] - lower[j]);
    }
    await clock.breathe();
  }
  return { ...program, lower, upper };
}

/** Corollary 2: a row can fall no shorter than it can within the relaxation, once its own failure is paid for. */
export async function tightenBigMs(relaxation: HingeRelaxation, clock: Clock): Promise<void> {
  const { host, bigMs, states, usage } = relaxation;
  const prober = new Prober(relaxation, clock);
  const gains = new Yield();
  const urgency = usage.map((z, i) => -z - (z > 0 ? 0 : Math.min(0, host.worstShortfall(i))));
  for (const i of ascendingOrder(urgency)) {
    if (states[i] !== OPEN || gains.poor || clock.expired()) continue;
    const { rows } = host.model.tables[host.tableOf[i]];
    const allowance = relaxation.allowance() - relaxation.charge(i);
    for (let row = host.starts[i]; row < host.starts[i + 1]; row++) {
      if (bigMs[row] <= 0) continue;
      host.setPenalty(i, 0);
      const form = rowInScenario(rows[host.entryOf[row] % rows.length], host.scenarioOf[i]);
      const least = prober.least(form, allowance, form.lower - bigMs[row], form.lower);
      const bigM = Math.min(bigMs[row], Math.max(0, form.lower - least + SOLVE_MARGIN * Math.abs(form.lower)));
      gains.note(bigMs[row], bigM);
      bigMs[row] = bigM;
    }
    relaxation.apply(i);
    await clock.breathe();
  }
}
