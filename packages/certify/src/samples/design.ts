import { firstPassing, fittingCount, InputError, type Problem, type TableSource } from "@chancebound/core/internal";
import { confirmingFailures, confirmingRows } from "@chancebound/statistical/internal";
import { chainCount } from "./chains.js";
import { requireSomeRisk, type SampledEntry } from "./entries.js";
import { marginsFor } from "./margins.js";

/** How a plan will be confirmed. It follows from the model's form and sizes, and from none of the table's numbers. */
export interface Design {
  readonly method: "order-statistic" | "held-out-test";
  /** For each entry, the rows that test it, and the most of them that may fail. */
  readonly tests: readonly { readonly rows: number; readonly allowed: number }[];
}

/** Fewer rows say next to nothing about which plans to try. */
const LEAST_FITTING_ROWS = 10;

type Test = Design["tests"][number];
/** A method's test of one entry, if its table had so many rows. `allowed` is −1 if they are too few. */
type Sizing = (position: number, rows: number, doubt: number) => Test;

/** The entries share the error probability, as each has a test of its own. */
function orderStatistic({ variables }: Problem, entries: readonly SampledEntry[]): Sizing | undefined {
  const chains = entries.reduce((sum, { constraint }) => sum + (chainCount(constraint, variables) ?? NaN), 0);
  if (Number.isNaN(chains)) return undefined;
  return (i, rows, doubt) => ({ rows, allowed: confirmingFailures(rows, entries[i].constraint.risk, doubt / chains) });
}

/** A plan that misses any level must pass that level's test, so the entries need not divide the error probability. */
function heldOutTest(problem: Problem, entries: readonly SampledEntry[]): Sizing {
  const leastRisks = new Map<TableSource, number>();
  for (const { table, constraint } of entries)
    leastRisks.set(table, Math.min(constraint.risk, leastRisks.get(table) ?? 1));
  return (i, count, allDoubt) => {
    // Each margin has a sequence of its own, and any of them may be taken.
    const doubt = allDoubt / marginsFor(problem).length;
    const least = leastRisks.get(entries[i].table) ?? 0;
    const usual = count - Math.max(fittingCount(count), LEAST_FITTING_ROWS);
    // The rows behind the estimates must stay out of the test.
    const most = problem.estimates ? usual : count - LEAST_FITTING_ROWS;
    // Rows beyond the fewest that allow a number of failures would only make the test harder to pass.
    const rows = confirmingRows(Math.max(0, confirmingFailures(usual, least, doubt)), least, doubt);
    return { rows, allowed: rows <= most ? confirmingFailures(rows, entries[i].constraint.risk, doubt) : -1 };
  };
}

const percent = (share: number) => `${Number((100 * share).toPrecision(12))}%`;

/** `share` is the part of 1 − confidence that the samples may use. */
function tooFewRows(entries: readonly SampledEntry[], sizing: Sizing, confidence: number, share: number) {
  const doubt = share * (1 - confidence);
  const whole = { whole: true };
  // The strictest entry of a table stands for the others.
  const byRisk = Array.from(entries.keys()).sort((a, b) => entries[b].constraint.risk - entries[a].constraint.risk);
  const strictest = [...new Map(byRisk.map((i) => [entries[i].table, i])).values()];
  const isShort = (i: number, at: number) => sizing(i, entries[i].rows, at).allowed < 0;
  const position = strictest.find((i) => isShort(i, doubt)) ?? 0;
  const needed = firstPassing((rows) => sizing(position, rows, doubt).allowed >= 0, { min: 1, max: Infinity }, whole);
  const isOpen = (permille: number) => !strictest.some((i) => isShort(i, (share * permille) / 1000));
  const reached = 1 - firstPassing(isOpen, { min: 1, max: 999 }, whole) / 1000;
  return { entry: entries[position], needed, reached };
}

/** Refuses a table with too few rows, and says how many it takes. */
export function designFor(problem: Problem, entries: readonly SampledEntry[], confidence: number, share = 1): Design {
  requireSomeRisk(entries);
  const methods = [
    ["order-statistic", orderStatistic(problem, entries)],
    ["held-out-test", heldOutTest(problem, entries)],
  ] as const;
  const shortfalls = [];
  for (const [method, sizing] of methods) {
    if (!sizing) continue;
    const tests = entries.map(({ rows }, i) => sizing(i, rows, share * (1 - confidence)));
    if (tests.every(({ allowed }) => allowed >= 0)) return { method, tests };
    shortfalls.push(tooFewRows(entries, sizing, confidence, share));
  }
  const [{ entry, needed }] = shortfalls.toSorted((a, b) => a.needed - b.needed);
  const reached = Math.max(...shortfalls.map((one) => one.reached));
  const { constraint, table, rows } = entry;
  const claim = `that "${constraint.name}" holds with probability ${percent(1 - constraint.risk)}`;
  const allows =
    reached > 0.001 + Number.EPSILON ? `a confidence of ${percent(reached)} at most` : "no confidence at all";
  throw new InputError(
    `The sample "${table.name}" has too few rows to confirm ${claim} at a confidence of ${percent(confidence)}. ` +
      `That takes ${needed} rows, and its ${rows} allow ${allows}. Add rows, or lower the probability or the confidence.`,
  );
}
