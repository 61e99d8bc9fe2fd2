import { dot, type Problem, type Random, seededRandom } from "@chancebound/core/internal";
import { defineModel } from "@chancebound/formats";
import { inverse, Matrix } from "ml-matrix";
import { list } from "./measure.js";
import { bell, between } from "./models.js";

const draws = (random: Random, scenarios: number, means: readonly number[], spread: number) =>
  list(scenarios, () => {
    const common = bell(random);
    return means.map((mean) => mean * spread * (0.5 * common + bell(random)));
  });

/** The share of each bus's injection that flows on each line of a ring with chords, when bus 0 takes it up. */
function transferFactors(buses: number, random: Random): number[][] {
  const ring = list(buses, (bus) => [bus, (bus + 1) % buses]);
  const chords = list(buses >> 1, (bus) => [2 * bus, (2 * bus + 2 + Math.floor(random() * (buses - 3))) % buses]);
  const incidence = new Matrix(
    [...ring, ...chords].map(([from, to]) => list(buses, (bus) => Number(bus === from) - Number(bus === to))),
  ).removeColumn(0);
  const weighted = Matrix.diag(list(incidence.rows, () => between(random, 1, 5))).mmul(incidence);
  const factors = weighted.mmul(inverse(incidence.transpose().mmul(weighted)));
  return factors.to2DArray().map((row) => [0, ...row.map((factor) => Number(factor.toFixed(6)))]);
}

/** DC optimal power flow with participation factors. All line and generator limits hold together. */
export function powerFlow(buses: number, scenarios: number): Promise<Problem> {
  const random = seededRandom(5, buses, scenarios);
  const bySite = transferFactors(buses, random);
  const loads = list(buses, () => between(random, 20, 80));
  const total = loads.reduce((sum, load) => sum + load);
  const byGenerator = bySite.map((row) => row.filter((_, bus) => bus % 4 === 0));
  const generators = byGenerator[0].length;
  const fromLoad = bySite.map((row) => dot(row, loads));
  // The limits leave room around an even dispatch, but not around the cheapest one.
  const limits = byGenerator.map(
    (row, line) =>
      30 +
      1.2 *
        Math.abs(
          dot(
            row,
            row.map(() => total / generators),
          ) - fromLoad[line],
        ),
  );
  return defineModel({
    sets: { site: buses, generator: generators, line: bySite.length },
    variables: { output: { over: "generator", min: 0 }, share: { over: "generator", min: 0 } },
    data: {
      cost: { over: "generator", values: list(generators, () => between(random, 15, 45)) },
      limit: { over: "line", values: limits },
      from_load: { over: "line", values: fromLoad },
      by_generator: { over: ["line", "generator"], values: byGenerator },
      by_site: { over: ["line", "site"], values: bySite },
    },
    random: { error: { over: "site", scenarios: draws(random, scenarios, loads, 0.08) } },
    define: {
      actual: "output + share * sum(error)",
      flow: "sum(by_generator * actual, generator) - from_load - sum(by_site * error, site)",
    },
    minimize: "sum(cost * output)",
    constraints: { balance: `sum(output) = ${total}`, shared: "sum(share) = 1" },
    chance: {
      secure: { require: [`0 <= actual <= ${(2 * total) / generators}`, "-limit <= flow <= limit"], risk: 0.05 },
    },
  });
}

/** Lot sizing with set-ups, and no shortage in any period. */
export function lotSizing(periods: number, scenarios: number): Promise<Problem> {
  const random = seededRandom(6, periods, scenarios);
  const means = list(periods, () => between(random, 60, 140));
  const demands = draws(random, scenarios, means, 0.2).map((errors) => errors.map((error, t) => means[t] + error));
  return defineModel({
    sets: { week: periods },
    variables: { make: { over: "week", min: 0 }, run: { over: "week", type: "binary" } },
    data: { setup: { over: "week", values: list(periods, () => between(random, 300, 700)) } },
    random: { demand: { over: "week", scenarios: demands } },
    minimize: "sum(setup * run + cumsum(make, week))",
    constraints: { capacity: "make <= 450 * run" },
    chance: { service: { require: "cumsum(make - demand, week) >= 0", risk: 0.05 } },
  });
}

/** The fewest bins such that each holds its items in 90% of the scenarios. */
export function binPacking(items: number, scenarios: number): Promise<Problem> {
  const random = seededRandom(7, items, scenarios);
  const means = list(items, () => between(random, 60, 190));
  const sizes = draws(random, scenarios, means, 0.25).map((errors) =>
    errors.map((error, j) => means[j] * Math.exp(error / means[j])),
  );
  return defineModel({
    sets: { item: items, bin: Math.ceil(items / 2) },
    variables: { put: { over: ["bin", "item"], type: "binary" }, open: { over: "bin", type: "binary" } },
    random: { size: { over: "item", scenarios: sizes } },
    minimize: "sum(open)",
    constraints: { placed: "sum(put, bin) = 1", opened: "put <= open" },
    chance: { fits: { require: "sum(size * put, item) <= 480 * open", risk: 0.1, joint: false } },
  });
}
