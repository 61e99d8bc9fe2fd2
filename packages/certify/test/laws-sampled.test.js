import { limitEffort, seededRandom, startClock } from "@chancebound/core/internal";
import { beta, gamma, lognormal, triangular } from "@chancebound/distributions";
import { expect, test } from "vitest";
import { lawCatalogue } from "../src/laws/catalogue.js";
import { solveHere } from "../src/schedule/catalogue.js";
import { runMethods } from "../src/search/run-methods.js";
import { settingsOf } from "../src/settings.js";
import { builtIn } from "./built-in.js";
import { model, term } from "./laws-support.js";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));

/** The bracket from one of the methods that sample, with short rounds. */
function runAlone(name, problem, effort, given) {
  const settings = settingsOf({ workers: 1, ...given });
  const catalogue = (_, search) => lawCatalogue(problem, search, solveHere, false);
  return runMethods([builtIn((method) => [name, "certain-restriction"].includes(method.name), catalogue)], {
    problem,
    settings,
    clock: limitEffort(startClock(), effort),
  });
}

/** How often a plan fails, by draws of the test's own. */
function simulatedRisk(laws, fails) {
  const random = seededRandom(11);
  return list(200_000, () => fails(laws.map((law) => law.sample(random)))).filter(Boolean).length / 200_000;
}

test("on overlapping paths, the plan uses its risk and the likely bound comes near it", async () => {
  const laws = list(6, (j) => triangular({ min: 7, mode: 10, max: 16 + j }));
  const paths = [
    [0, 2, 4],
    [0, 3, 4],
    [1, 2, 5],
    [1, 3, 4],
    [0, 3, 5],
  ];
  const rows = paths.map((path) => [term(30), ...path.flatMap((j) => [term(1, j), term(-1, undefined, j)])]);
  const problem = model(laws, 0.1, rows, { objective: [2, 3, 2, 4, 3, 2], lower: 0, upper: 8 });
  const { solution, sampled } = await runAlone("sampled-cuts", problem, 4, { timeLimit: 3 });
  const risk = simulatedRisk(laws, (days) =>
    paths.some((path) => path.reduce((sum, j) => sum + days[j] - solution.x[j], 0) > 30),
  );
  expect(risk).toBeLessThanOrEqual(0.1);
  expect(risk).toBeGreaterThan(0.09);
  expect(sampled).toMatchObject({ method: "sampled-cuts", confidence: 0.999 });
  expect(sampled.value).toBeLessThan(solution.value);
  expect(sampled.value).toBeGreaterThan(0.94 * solution.value);
});

test("with random yields and set-ups, the plan uses its risk", async () => {
  const laws = [...list(4, () => beta({ alpha: 17, beta: 3 })), ...list(4, () => gamma({ mean: 100, sd: 25 }))];
  const rows = list(4, (t) => list(t + 1, (s) => [term(1, s, s), term(-1, undefined, 4 + s)]).flat());
  const problem = model(laws, 0.05, rows, {
    objective: [6, 5, 4, 3, 300, 300, 300, 300],
    lower: 0,
    upper: [...list(4, () => 450), 1, 1, 1, 1],
    integer: list(8, (j) => j >= 4),
    constraints: list(4, (t) => ({ coefficients: list(8, (j) => (j === t ? 1 : j === 4 + t ? -450 : 0)), upper: 0 })),
  });
  const { solution } = await runAlone("sampled-cuts", problem, 1.5, { timeLimit: 3 });
  const stockAfter = (draws, t) => list(t + 1, (s) => draws[s] * solution.x[s] - draws[4 + s]).reduce((a, b) => a + b);
  const risk = simulatedRisk(laws, (draws) => [0, 1, 2, 3].some((t) => stockAfter(draws, t) < 0));
  expect(risk).toBeLessThanOrEqual(0.05);
  expect(risk).toBeGreaterThan(0.043);
});

test("a bound from a table of draws fails no more often than its confidence allows", async () => {
  // Two items, each the sum of a shared and an own lognormal term. By symmetry the optimum has equal stocks.
  const law = lognormal({ meanlog: 0, sdlog: 0.7 });
  const rows = [0, 1].map((j) => [term(1, j), term(-1, undefined, 2), term(-1, undefined, j)]);
  const problem = model([law, law, law], 0.2, rows, { objective: [1, 1], lower: 0 });
  const nodes = list(20_000, (i) => law.quantile((i + 0.5) / 20_000));
  const holds = (level) => nodes.reduce((sum, node) => sum + law.cdf(level - node) ** 2, 0) / nodes.length >= 0.8;
  const optimum = 2 * list(400, (i) => 3 + i / 200).find(holds);
  const bounds = [];
  for (let seed = 0; seed < 12; seed++)
    bounds.push(
      (await runAlone("sampled-table", problem, 0.1, { seed, confidence: 0.8, timeLimit: 0.3 })).sampled.value,
    );
  expect(bounds.filter((bound) => bound > optimum).length).toBeLessThanOrEqual(2);
  expect(Math.min(...bounds)).toBeGreaterThan(0.8 * optimum);
});
