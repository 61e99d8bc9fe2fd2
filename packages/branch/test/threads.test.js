import { BranchAndBound, RisingCutoffs } from "@chancebound/branch/internal";
import { createProblem, limitEffort, seededRandom, startClock } from "@chancebound/core/internal";
import { prepareModel, scenarioModel } from "@chancebound/scenarios/internal";
import { expect, test } from "vitest";

/** Counted over all workers, since one that is idle serves the next search too. */
let answers = 0;
process.on("worker", (worker) =>
  worker.on("message", ({ type }) => {
    answers += Number(type === "message");
  }),
);

/** The least 90% value at risk of a long-only portfolio. */
function valueAtRisk(assets, scenarios) {
  const random = seededRandom(assets);
  const list = (make) => Array.from({ length: assets }, (_, j) => make(j));
  const values = Float64Array.from({ length: assets * scenarios }, () => random() - 0.5);
  const row = [...list((j) => ({ coefficient: 1, variable: j, component: j })), { coefficient: 1, variable: assets }];
  const problem = createProblem({
    objective: [...list(() => 0), 1],
    lower: [...list(() => 0), -Infinity],
    constraints: [{ coefficients: [...list(() => 1), 0], lower: 1, upper: 1 }],
    sources: [{ kind: "table", name: "returns", width: assets, values }],
    chance: [{ risk: 0.1, rows: [row] }],
  });
  return prepareModel(scenarioModel(problem));
}

/** All that a search tells its host, when it starts from an even portfolio, and how many orders went to workers. */
async function trace({ model, search, objective, effort }, threads) {
  const clock = limitEffort(startClock(), effort);
  const { lower, values } = model.program.rows;
  const x = model.program.cost.map((_, j) => (j < values.length ? lower[0] / values[j] / values.length : 0));
  const events = [];
  let bound = 0;
  const host = {
    threads,
    bound: () => bound,
    incumbent: () => ({ x, objective }),
    raiseBound(value) {
      bound = value;
      events.push({ bound, effort: clock.effort() });
    },
    propose: async (point) => void events.push({ point, effort: clock.effort() }),
  };
  const before = answers;
  events.push(await search(model, host, clock), clock.effort());
  // The pool's own timer stops the workers whose orders were dropped. Until then they may still answer.
  await new Promise((resume) => setTimeout(resume, 300));
  return { events, answers: answers - before };
}

async function branch(model, host, clock) {
  const tree = new BranchAndBound(model, host, 1e-4);
  await tree.advance(Infinity, clock);
  const { progress } = tree;
  tree.dispose();
  return progress;
}

async function climb(model, host, clock) {
  const cutoffs = new RisingCutoffs(model, host);
  while (!cutoffs.done && !clock.expired()) await cutoffs.attempt(clock);
  return cutoffs.effort;
}

test.each([
  ["the tree", { model: valueAtRisk(8, 300), search: branch, objective: 0.095, effort: 0.6 }],
  ["the cells", { model: valueAtRisk(6, 5000), search: branch, objective: 0.145, effort: 1 }],
  ["the groups", { model: valueAtRisk(8, 800), search: climb, objective: 0.13, effort: 0.15 }],
])("%s: workers join in, and prove the same as one thread", async (_, run) => {
  const [alone, together] = [await trace(run, 1), await trace(run, 3)];
  expect(together.events).toEqual(alone.events);
  expect([alone.answers, together.answers > 0]).toEqual([0, true]);
});
