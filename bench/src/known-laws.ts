import { type Random, seededRandom } from "@chancebound/core/internal";
import { normal } from "@chancebound/distributions";
import type { Model } from "@chancebound/formats";
import { list } from "./measure.js";

// Models on tables that are drawn from known laws, so that a plan's true risk and the true optimum have closed forms.

export interface Family {
  readonly name: string;
  readonly rows: number;
  /** How many tables fit in a few seconds. */
  readonly tables: number;
  /** Where closing the bound takes seconds, the gap at which its search stops. That only makes it weaker. */
  readonly gap?: number;
  /** The model on a table, given as the keys of a random quantity over `j`. */
  model(table: { over: "j"; scenarios: number[][]; sample: boolean }): Model;
  draw(random: Random): number[];
  /** Whether the plan truly meets all its levels. */
  holds(x: readonly number[]): boolean;
  /** The true optimum. Absent where the objective is an estimate. */
  readonly optimum?: number;
}

const standard = normal({ mean: 0, sd: 1 });
const cdf = (z: number) => standard.cdf?.(z) ?? NaN;
const quantile = (p: number) => standard.quantile?.(p) ?? NaN;
const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const spreadOf = (sds: readonly number[], x: readonly number[]) => Math.hypot(...x.map((value, j) => value * sds[j]));
const normals = (means: readonly number[], sds: readonly number[]) => (random: Random) =>
  sds.map((sd, j) => means[j] + sd * quantile(random()));
const ones = (count: number) => list(count, () => 1);

const SDS = list(8, (j) => 0.2 + (0.4 * j) / 7);
const yieldChance = (sds: readonly number[], x: readonly number[]) => cdf((sum(x) - 1) / spreadOf(sds, x));
/** The best purchase is in proportion to 1 / sd². */
const leastPurchase = (sds: readonly number[], level: number) =>
  1 / (1 - quantile(level) / Math.hypot(...sds.map((sd) => 1 / sd)));

const buying = (count: number, table: Parameters<Family["model"]>[0], chance: Model["chance"]): Model => ({
  sets: { j: count },
  variables: { x: { over: "j", min: 0 } },
  random: { u: table },
  minimize: "sum(x)",
  chance,
});

const yields: Family = {
  name: "8 variables",
  tables: 40,
  gap: 0.9,
  rows: 300,
  model: (table) => buying(8, table, { enough: { require: "sum(u * x) >= 1", risk: 0.1 } }),
  draw: normals(ones(8), SDS),
  holds: (x) => yieldChance(SDS, x) >= 0.9,
  optimum: leastPurchase(SDS, 0.9),
};

const entries: Family = {
  name: "two entries",
  tables: 20,
  gap: 0.9,
  rows: 300,
  model: (table) =>
    buying(4, table, {
      first: { require: "u[1] * x[1] + u[2] * x[2] >= 1", risk: 0.1 },
      second: { require: "u[3] * x[3] + u[4] * x[4] >= 1", risk: 0.05 },
    }),
  draw: normals(ones(4), [0.2, 0.3, 0.2, 0.3]),
  holds: (x) => yieldChance([0.2, 0.3], x.slice(0, 2)) >= 0.9 && yieldChance([0.2, 0.3], x.slice(2)) >= 0.95,
  optimum: leastPurchase([0.2, 0.3], 0.9) + leastPurchase([0.2, 0.3], 0.95),
};

const depots = { rows: 200, draw: normals([10, 10, 10], [2, 2, 2]) };
const served = (x: readonly number[]) => x.map((stock) => cdf((stock - 10) / 2));

const joint: Family = {
  ...depots,
  name: "3 joint rows",
  tables: 30,
  model: (table) => buying(3, table, { service: { require: "x >= u", risk: 0.1 } }),
  holds: (x) => served(x).reduce((all, one) => all * one) >= 0.9,
  optimum: 3 * (10 + 2 * quantile(0.9 ** (1 / 3))),
};

const separate: Family = {
  ...depots,
  name: "3 order statistics",
  tables: 60,
  model: (table) => buying(3, table, { service: { require: "x >= u", risk: 0.1, joint: false } }),
  holds: (x) => served(x).every((chance) => chance >= 0.9),
  optimum: 3 * (10 + 2 * quantile(0.9)),
};

const ITEMS = { worth: [9, 11, 13, 15, 8, 12], means: [5, 6, 7, 8, 4.5, 6.5], sds: [1, 2, 1.5, 3, 0.5, 2], room: 27 };
const fits = (x: readonly number[]) =>
  cdf((ITEMS.room - sum(x.map((taken, j) => taken * ITEMS.means[j]))) / spreadOf(ITEMS.sds, x)) >= 0.9;
const packings = list(2 ** 6, (bits) => list(6, (j) => (bits >> j) & 1));

const knapsack: Family = {
  name: "6 binary variables",
  tables: 6,
  rows: 150,
  model: (table) => ({
    sets: { j: 6 },
    variables: { x: { over: "j", type: "binary" } },
    data: { worth: { over: "j", values: ITEMS.worth } },
    random: { u: table },
    maximize: "sum(worth * x)",
    chance: { fits: { require: `sum(u * x) <= ${ITEMS.room}`, risk: 0.1 } },
  }),
  draw: normals(ITEMS.means, ITEMS.sds),
  holds: fits,
  optimum: Math.max(...packings.filter(fits).map((x) => sum(x.map((taken, j) => taken * ITEMS.worth[j])))),
};

/** Each supplier delivers nothing with this probability. One supplier is then enough, and two would be too risky. */
const OUTAGE = 0.03;
const outcomes = list(2 ** 4, (bits) => list(4, (j) => (bits >> j) & 1));

const outages: Family = {
  name: "rare outages",
  tables: 30,
  rows: 300,
  model: (table) => buying(4, table, { enough: { require: "sum(u * x) >= 1", risk: 0.1 } }),
  draw: (random) => list(4, () => Number(random() > OUTAGE)),
  holds(x) {
    const short = outcomes.filter((up) => sum(up.map((one, j) => one * x[j])) < 1 - 1e-9);
    return sum(short.map((up) => (1 - OUTAGE) ** sum(up) * OUTAGE ** (4 - sum(up)))) <= 0.1;
  },
  optimum: 1,
};

/** Equal assets, so that a mean from the testing rows would pick those that were lucky there. */
const assets = (name: string, tables: number, keys: Partial<Model>): Family => ({
  name,
  tables,
  rows: 150,
  model: (table) => ({
    sets: { j: 12 },
    variables: { x: { over: "j", min: 0 } },
    random: { u: table },
    chance: { loss: { require: "sum(u * x) >= -1", risk: 0.1 } },
    ...keys,
  }),
  draw: normals(
    list(12, () => 0.1),
    ones(12),
  ),
  holds: (x) => cdf((1 + 0.1 * sum(x)) / spreadOf(ones(12), x)) >= 0.9,
});

export const FAMILIES: readonly Family[] = [
  yields,
  entries,
  joint,
  separate,
  knapsack,
  outages,
  assets("a mean in the objective", 30, { maximize: "sum(mean(u) * x)" }),
  assets("a mean in a constraint", 15, { maximize: "sum(x)", constraints: { gain: "sum((mean(u) - 0.15) * x) >= 0" } }),
];

export function drawnModel(family: Family, seed: number, sample = true): Model {
  const random = seededRandom(seed, family.rows);
  return family.model({ over: "j", scenarios: list(family.rows, () => family.draw(random)), sample });
}
