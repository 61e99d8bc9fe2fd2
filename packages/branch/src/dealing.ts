import type { Clock } from "@chancebound/core";
import { rowSlacks, type ScenarioTable, scenarioCoefficients, spreadOf } from "@chancebound/scenarios/internal";

/** In each round, a group may trade its scenario with this many others. */
const PARTNERS = 16;

/** For each scenario, its weight times the gradient of the row that is tightest at x, over the table's columns. */
function gradientsAt({ rows, weights }: ScenarioTable, x: Float64Array): (scenario: number) => Float64Array {
  const slacks = rows.map((row) => rowSlacks(row, x));
  const spreads = slacks.map((row) => spreadOf(row));
  const columns = [...new Set(rows.flatMap((row) => [...row.columns]))];
  const placeOf = new Map(columns.map((column, place) => [column, place]));
  const places = rows.map((row) => row.columns.map((column) => placeOf.get(column) ?? 0));
  return (s) => {
    let tightest = 0;
    for (let r = 1; r < rows.length; r++)
      if (slacks[r][s] / spreads[r] < slacks[tightest][s] / spreads[tightest]) tightest = r;
    const gradient = new Float64Array(columns.length);
    scenarioCoefficients(rows[tightest], s).forEach((value, e) => {
      gradient[places[tightest][e]] = (weights[s] * value) / spreads[tightest];
    });
    return gradient;
  };
}

/** Whether two groups' sums come closer if they trade what they are about to add. */
function isBetterTraded(sum: Float64Array, otherSum: Float64Array, own: Float64Array, other: Float64Array): boolean {
  let change = 0;
  for (let j = 0; j < sum.length; j++) change += (other[j] - own[j]) * (sum[j] - otherSum[j]);
  return change < 0;
}

/**
 * Deals a table's scenarios, tightest at x first, into groups that are each as like the whole as can be. A group of
 * scenarios that lean one way has a solution that the whole has not, and so proves little. Each round therefore gives
 * every group one scenario, such that their recent gradients add up alike.
 */
export function deal(table: ScenarioTable, count: number, x: Float64Array, clock: Clock): number[][] {
  const gradientOf = gradientsAt(table, x);
  const width = gradientOf(0).length;
  const groups = Array.from({ length: count }, () => ({ picks: [] as number[], sum: new Float64Array(width) }));
  for (let first = 0; first < table.count; first += count) {
    const hand = Array.from({ length: Math.min(count, table.count - first) }, (_, at) => first + at);
    const cards = hand.map((scenario) => ({ scenario, gradient: gradientOf(scenario) }));
    for (let a = 1; a < cards.length; a++) {
      for (let b = Math.max(0, a - PARTNERS); b < a; b++) {
        if (isBetterTraded(groups[a].sum, groups[b].sum, cards[a].gradient, cards[b].gradient))
          [cards[a], cards[b]] = [cards[b], cards[a]];
      }
    }
    // What was dealt a whole budget ago counts 1/e as much.
    const decay = Math.exp(-hand.reduce((sum, s) => sum + table.weights[s], 0) / table.budget);
    cards.forEach(({ scenario, gradient }, a) => {
      groups[a].picks.push(scenario);
      groups[a].sum = groups[a].sum.map((value, j) => (value + gradient[j]) * decay);
    });
    // Dealing back and forth keeps the first group from getting the tightest of every round.
    groups.reverse();
  }
  clock.spend(table.count * width * (table.rows.length + 2 * PARTNERS));
  return groups.map(({ picks }) => picks);
}
