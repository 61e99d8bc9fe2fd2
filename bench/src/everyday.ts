import { type Problem, type Random, seededRandom } from "@chancebound/core/internal";
import { defineModel } from "@chancebound/formats";
import { list } from "./measure.js";
import { bell, between } from "./models.js";

const whole = (random: Random, min: number, max: number) => Math.round(between(random, min, max));

/** Whole amounts around their usual sizes, with a factor that a scenario's amounts share. */
const amounts = (random: Random, scenarios: number, usual: readonly number[], spread: number) =>
  list(scenarios, () => {
    const common = 0.1 * bell(random);
    return usual.map((size) => Math.round(size * Math.exp(common + spread * bell(random))));
  });

const shares = (random: Random, scenarios: number, count: number) =>
  list(scenarios, () => list(count, () => Number((1 - 0.08 * Math.abs(bell(random))).toFixed(2))));

/** Tables are paired by their scenarios' names. */
const byDay = (rows: readonly number[][]) => Object.fromEntries(rows.map((row, day) => [`day ${day}`, row]));

/** Transport in which a random share of each farm's goods is lost, and every market is served. */
export function perishables(farms: number, markets: number, scenarios: number): Promise<Problem> {
  const random = seededRandom(8, farms, scenarios);
  const usual = list(markets, () => whole(random, 40, 160));
  return defineModel({
    sets: { farm: farms, market: markets },
    variables: { send: { over: ["farm", "market"], min: 0 } },
    data: {
      freight: { over: ["farm", "market"], values: list(farms, () => list(markets, () => whole(random, 5, 80))) },
    },
    random: {
      wanted: { over: "market", scenarios: byDay(amounts(random, scenarios, usual, 0.12)) },
      fresh: { over: "farm", scenarios: byDay(shares(random, scenarios, farms)), with: "wanted" },
    },
    minimize: "sum(freight * send)",
    constraints: { harvest: `sum(send, market) <= ${(220 * markets) / farms}` },
    chance: { served: { require: "sum(fresh * send, farm) >= wanted", risk: 0.1 } },
  });
}

/** Jobs go to machines that must be hired, and each machine finishes in time on most days. */
export function machineHire(machines: number, jobs: number, scenarios: number): Promise<Problem> {
  const random = seededRandom(9, jobs, scenarios);
  const usual = list(jobs, () => whole(random, 10, 40));
  return defineModel({
    sets: { machine: machines, job: jobs },
    variables: { runs: { over: ["machine", "job"], type: "binary" }, hired: { over: "machine", type: "binary" } },
    data: {
      fee: { over: "machine", values: list(machines, () => whole(random, 200, 400)) },
      cost: { over: ["machine", "job"], values: list(machines, () => list(jobs, () => whole(random, 10, 120))) },
    },
    random: { minutes: { over: "job", scenarios: amounts(random, scenarios, usual, 0.3) } },
    minimize: "sum(fee * hired) + sum(cost * runs)",
    constraints: { done: "sum(runs, machine) = 1", needs: "runs <= hired" },
    chance: {
      in_time: {
        require: `sum(minutes * runs, job) <= ${Math.ceil((50 * jobs) / machines)} * hired`,
        risk: 0.05,
        each: "machine",
      },
    },
  });
}

/** A knapsack with normal weights. */
export function normalKnapsack(items: number): Promise<Problem> {
  const random = seededRandom(10, items);
  const usual = list(items, () => whole(random, 5, 100));
  return defineModel({
    sets: { item: items },
    variables: { take: { over: "item", type: "binary" } },
    data: { worth: { over: "item", values: usual.map((size) => size + whole(random, 0, 40)) } },
    random: {
      weight: {
        over: "item",
        distribution: "normal",
        mean: usual,
        sd: usual.map((size) => size * between(random, 0.1, 0.5)),
      },
    },
    maximize: "sum(worth * take)",
    chance: { fits: { require: `sum(weight * take) <= ${5 * items}`, risk: 0.02 } },
  });
}

/** Two tanks, of which the first feeds the second. Both keep their limits in all hours together. */
export function tanks(hours: number): Promise<Problem> {
  const random = seededRandom(11, hours);
  const inflow = { over: "hour", distribution: "normal", mean: 5, sd: 1.2 } as const;
  return defineModel({
    sets: { hour: hours },
    variables: { passed: { over: "hour", min: 0, max: 25 }, sold: { over: "hour", min: 0, max: 25 } },
    data: { price: { over: "hour", values: list(hours, () => whole(random, 20, 70)) } },
    random: { shared: inflow, own: inflow },
    define: { first: "30 + cumsum(shared - passed)", second: "30 + cumsum(shared + own + passed - sold)" },
    maximize: "sum(price * (passed + sold))",
    chance: { within: { require: ["0 <= first <= 60", "0 <= second <= 60"], risk: 0.1 } },
  });
}
