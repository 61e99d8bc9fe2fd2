import type { Clock } from "@chancebound/core";
import {
  ascendingOrder,
  FAILED,
  type HingeRelaxation,
  OPEN,
  pairCost,
  pairwiseShortfall,
} from "@chancebound/scenarios/internal";

const MAX_PAIRS = 4e6;
const MAX_WORK = 1.5e9;

/** Every pair's η, as plain data. */
export interface Pairs {
  /** `etas[j][row]`: the most that the row can fall short while member j holds. */
  readonly etas: readonly Float64Array[];
  /** For each row, the members with the least η, as far as they can decide its big-M. */
  readonly rankings: readonly Int32Array[];
}

/** Undefined if there are too many. */
export async function measurePairs(relaxation: HingeRelaxation, clock: Clock): Promise<Pairs | undefined> {
  const { model, count, starts, tableOf, scenarioOf, entryOf, weights } = relaxation.host;
  const size = count * starts[count];
  const dearest = Math.max(...model.tables.flatMap(({ rows }) => rows.map(pairCost)));
  if (size > MAX_PAIRS || size * dearest > MAX_WORK) return undefined;
  const etas = Array.from({ length: count }, () => new Float64Array(starts[count]).fill(Infinity));
  const rankings: Int32Array[] = [];
  const families = model.tables.map(({ rows }) => rows.map((row) => pairwiseShortfall(model.program, row)));
  const column = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    const table = tableOf[i];
    for (let row = starts[i]; row < starts[i + 1]; row++) {
      const eta = families[table][entryOf[row] % families[table].length];
      for (let j = 0; j < count; j++) {
        column[j] = j !== i && tableOf[j] === table ? eta(scenarioOf[i], scenarioOf[j]) : Infinity;
        etas[j][row] = column[j];
      }
      let spent = weights[i];
      const decides = (j: number) => {
        const before = spent;
        spent += weights[j];
        return before <= relaxation.left[table] && column[j] < Infinity;
      };
      rankings[row] = ascendingOrder(column).filter(decides);
      clock.spend(count * (100 + dearest));
    }
    if (clock.expired()) return undefined;
    await clock.breathe();
  }
  return { etas, rankings };
}

/** Lets each decision in the tree lower the big-Ms of the other rows. */
export class PairwiseBigMs {
  constructor(
    private readonly relaxation: HingeRelaxation,
    private readonly pairs: Pairs,
  ) {}

  noteHeld(member: number): void {
    const { bigMs } = this.relaxation;
    const etas = this.pairs.etas[member];
    for (let row = 0; row < etas.length; row++) if (etas[row] < bigMs[row]) bigMs[row] = etas[row];
  }

  /** Fails the members whose holding would make this one hold, and lowers the big-Ms to what the budget now allows. */
  noteFailed(member: number, clock: Clock): void {
    const { relaxation } = this;
    const { etas, rankings } = this.pairs;
    const { host, states, bigMs, left } = relaxation;
    const { starts, weights, tableOf } = host;
    for (let j = 0; j < host.count; j++) {
      let implies = states[j] === OPEN;
      for (let row = starts[member]; implies && row < starts[member + 1]; row++) implies = etas[j][row] <= 0;
      if (implies) relaxation.fail(j);
    }
    let steps = 0;
    for (let i = 0; i < host.count; i++) {
      // A big-M matters only where its row falls short.
      if (states[i] !== OPEN || tableOf[i] !== tableOf[member] || relaxation.usage[i] === 0) continue;
      for (let row = starts[i]; row < starts[i + 1]; row++) {
        const ranking = rankings[row];
        for (let at = 0, rest = left[tableOf[i]] - weights[i]; at < ranking.length && bigMs[row] > 0; at++, steps++) {
          const j = ranking[at];
          if (states[j] !== FAILED) rest -= weights[j];
          if (rest >= 0 || states[j] === FAILED) continue;
          bigMs[row] = Math.min(bigMs[row], Math.max(0, etas[j][row]));
          break;
        }
      }
    }
    clock.spend(3 * steps + 5 * host.count);
  }
}
