import { OracleHandler } from "@chancebound/combinatorial/internal";
import {
  createProblem,
  deterministicPart,
  dot,
  ProgramBuilder,
  seededRandom,
  sparseDot,
  startClock,
  withTerms,
} from "@chancebound/core/internal";
import { discrete, normal } from "@chancebound/distributions";
import { LevelHandler, levelModel } from "@chancebound/levels/internal";
import { ScenarioHandler } from "@chancebound/lp-relax/internal";
import { BranchAndCut, Engine, HighsDriver } from "@chancebound/mip/internal";
import { BinaryConeHandler, binaryConesOf, exactForms, LawHandler } from "@chancebound/moments/internal";
import { costFloors, LaterHandler, Shares, Stage } from "@chancebound/recourse/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver, MIP_ASSUMPTION } from "@chancebound/solver/internal";
import { describe, expect, test } from "vitest";
import { plants, wholePoints } from "../../recourse/test/plants.js";

// Every handler runs under both drivers on models whose plans can be listed. No row or cut may remove one of those
// plans, and the bound must end at the best of them. A new handler or separator needs only a line in `SUBJECTS`.

const solver = await loadSolver();
const MODELS = 25 * Number(process.env.TEST_SCALE ?? 1);
const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const term = (coefficient, variable, component) => ({ coefficient, variable, component });
const [VARIABLES, SCENARIOS] = [4, 9];

/** Builds the rows of one entry from few distinct numbers, so that activities, demands and weights tie. */
function entries(seed) {
  const random = seededRandom(seed);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const rowsOf = (components, rank) =>
    list(pick([1, 2, 3]), () => [
      ...list(VARIABLES, (j) => term(pick([0.1, 0.5, 1, 1, 2, -0.5]), j, j < rank ? pick(components) : undefined)),
      term(-1, undefined, pick(components)),
    ]);
  const slackOf = (row, outcome, x) =>
    row.reduce(
      (sum, { coefficient, variable, component }) => sum + coefficient * (x[variable] ?? 1) * (outcome[component] ?? 1),
      0,
    );
  const listed = (rows, outcomes, counts, source) => {
    const total = counts.reduce((sum, count) => sum + count);
    const failing = Math.floor(total * pick([0, 0.15, 0.3, 0.45]));
    const failures = (x) =>
      counts.reduce((sum, count, s) => sum + (rows.some((row) => slackOf(row, outcomes[s], x) < -1e-9) ? count : 0), 0);
    return { source, rows, risk: failing / total, holds: (x) => failures(x) <= failing };
  };
  return {
    table(rank) {
      const outcomes = list(SCENARIOS, () => list(3, () => pick([0, 0.5, 1, 1.5, 3])));
      const counts = list(SCENARIOS, () => (seed % 2 ? pick([1, 2, 3]) : 1));
      const total = counts.reduce((sum, count) => sum + count);
      const source = {
        kind: "table",
        name: "t",
        width: 3,
        values: Float64Array.from(outcomes.flat()),
        weights: Float64Array.from(counts, (count) => count / total),
      };
      return listed(rowsOf([0, 1, 2], rank), outcomes, counts, source);
    },
    finite() {
      const values = list(3, () => [pick([0, 0.5]), pick([1, 2])]);
      const outcomes = list(8, (bits) => values.map((pair, k) => pair[(bits >> k) & 1]));
      const counts = list(8, (bits) => [0, 1, 2].reduce((count, k) => count * ((bits >> k) & 1 ? 3 : 1), 1));
      const laws = values.map((pair) => discrete({ values: pair, weights: [1, 3] }));
      return listed(rowsOf([0, 1, 2], VARIABLES).slice(0, 1), outcomes, counts, { kind: "laws", name: "f", laws });
    },
    normal(mostEach = 3) {
      const laws = list(VARIABLES, () => ({ mean: pick([1, 1.5, 2]), sd: pick([0.2, 0.5]) }));
      const need = pick([2, 3, 5]);
      const holds = (x) =>
        dot(
          laws.map(({ mean }) => mean),
          x,
        ) -
          1.2815515655446004 * Math.hypot(...laws.map(({ sd }, j) => sd * x[j])) >=
        need;
      return {
        source: { kind: "laws", name: "n", laws: laws.map((law) => normal(law)) },
        rows: [[...laws.map((_, j) => term(1, j, j)), term(-need)]],
        risk: 0.1,
        holds,
        mostEach,
      };
    },
    problemOf(...all) {
      const firsts = all.map((_, c) =>
        all.slice(0, c).reduce((sum, { source }) => sum + (source.width ?? source.laws.length), 0),
      );
      const moved = (rows, by) =>
        rows.map((row) =>
          row.map((one) => (one.component === undefined ? one : { ...one, component: one.component + by })),
        );
      const objective = list(VARIABLES, () => pick([1, 1.5, 2, 3]));
      const problem = createProblem({
        objective,
        lower: 0,
        upper: list(VARIABLES, () => Math.min(pick([1, 1, 3]), all[0].mostEach ?? 3)),
        integer: true,
        sources: all.map(({ source }, c) => ({ ...source, name: `source ${c}` })),
        chance: all.map(({ rows, risk }, c) => ({ risk, rows: moved(rows, firsts[c]) })),
      });
      return { problem, costOf: (x) => (all.every(({ holds }) => holds(x)) ? dot(objective, x) : Infinity) };
    },
  };
}

const only = (problem, c) => ({ ...problem, chance: [problem.chance[c]] });
const level = (problem, c) => new LevelHandler(levelModel(only(problem, c)), 0);
const oracle = (problem, c, clock) => new OracleHandler(problem, problem.chance[c], clock);
const law = (problem, c, clock) => new LawHandler(problem, problem.chance[c], clock);
const cones = (problem, c) => new BinaryConeHandler(binaryConesOf(exactForms(only(problem, c)).program));
function anyTable(problem, c) {
  const model = scenarioModel(only(problem, c));
  return new ScenarioHandler(model);
}

/** A model with one entry for each of these handlers. */
const withHandlers =
  (...parts) =>
  (seed, clock) => {
    const maker = entries(seed);
    const { problem, costOf } = maker.problemOf(...parts.map(([entry]) => entry(maker)));
    return {
      program: deterministicPart(problem),
      costOf,
      handlers: parts.map(([, handler], c) => handler(problem, c, clock)),
    };
  };

async function later(seed, clock) {
  const { problem, costOf } = plants(seed);
  const stage = new Stage(problem);
  const shares = new Shares(solver, stage, clock, 1);
  const floors = stage.hasCosts ? await costFloors(stage, shares) : undefined;
  return {
    program: stage.first,
    costOf,
    handlers: [new LaterHandler({ solver, stage, shares, plans: { propose: async () => true }, clock, floors })],
  };
}

/** Each with the drivers under which its bound must reach the optimum. */
const SUBJECTS = [
  ["random sides by level surfaces", withHandlers([(make) => make.table(0), level]), ["tree", "highs"]],
  ["rank two by level surfaces", withHandlers([(make) => make.table(2), level]), ["tree", "highs"]],
  ["a table by mixing inequalities", withHandlers([(make) => make.table(VARIABLES), anyTable]), ["tree", "highs"]],
  ["a table by its oracle", withHandlers([(make) => make.table(VARIABLES), oracle]), ["tree"]],
  ["finite laws by their oracle", withHandlers([(make) => make.finite(), oracle]), ["tree"]],
  ["finite laws by their relaxation", withHandlers([(make) => make.finite(), law]), []],
  ["a normal row by tangents", withHandlers([(make) => make.normal(), law]), ["tree", "highs"]],
  ["a normal row on binaries", withHandlers([(make) => make.normal(1), cones]), ["tree", "highs"]],
  ["a normal row by its oracle", withHandlers([(make) => make.normal(), oracle]), ["tree"]],
  ["later decisions", later, ["tree", "highs"]],
  [
    "three handlers at once",
    withHandlers(
      [(make) => make.table(1), level],
      [(make) => make.table(VARIABLES), oracle],
      [(make) => make.normal(), law],
    ),
    ["tree"],
  ],
  [
    "tables beside a law",
    withHandlers(
      [(make) => make.table(0), level],
      [(make) => make.table(VARIABLES), anyTable],
      [(make) => make.normal(), law],
    ),
    ["tree", "highs"],
  ],
];

/** Runs a driver, and keeps each cut with the box in which it entered the LP. */
async function run({ program, costOf, handlers }, driver, clock) {
  const found = { bound: -Infinity, assumptions: [], objective: Infinity, cuts: [] };
  const engine = await Engine.open(program, handlers, {
    clock,
    gap: 1e-9,
    objective: () => found.objective,
    point: () => undefined,
    offer(x) {
      const cost = costOf(x.subarray(0, program.cost.length).map(Math.round));
      found.objective = Math.min(found.objective, cost);
      return cost < Infinity;
    },
    raiseBound(bound, assumptions) {
      if (bound >= found.bound) Object.assign(found, { bound, assumptions });
    },
  });
  const { lp } = engine;
  const add = lp.add.bind(lp);
  lp.add = (cuts) => {
    found.cuts.push(
      ...cuts.map((cut) => ({ cut, lower: lp.lower.slice(), upper: lp.upper.slice(), cutoff: found.objective })),
    );
    add(cuts);
  };
  if (driver === "tree") {
    await new BranchAndCut(engine, engine.hasLocalCuts ? 0 : 0.2).run();
    return { ...found, relaxation: engine.program };
  }
  const highs = new HighsDriver(engine);
  await highs.cutRoot();
  await highs.branch("bound");
  const relaxation = highs.relaxation();
  engine.dispose();
  return { ...found, relaxation };
}

/** The least objective that the handlers' columns allow at x, under all the cuts that claim to hold there. */
function leastAt(x, relaxation, cuts) {
  const fixed = (sides) => sides.map((side, j) => x[j] ?? side);
  const builder = new ProgramBuilder({ ...relaxation, lower: fixed(relaxation.lower), upper: fixed(relaxation.upper) });
  for (const { cut, lower, upper } of cuts) {
    if (cut.isLocal && !x.every((value, j) => value >= lower[j] && value <= upper[j])) continue;
    if (cut.isLocal && sparseDot(cut, x) < cut.lower - 1e-9) return Infinity;
    const { guard = [] } = cut;
    if (!cut.isLocal)
      builder.addRow(
        withTerms(
          { ...cut, lower: cut.lower - 1e-9 },
          guard,
          guard.map(() => 100),
        ),
      );
  }
  return solver.solve(builder.build()).bound;
}

const rulesSeen = new Set();

describe.each(SUBJECTS)("%s", (_, make, exactDrivers) => {
  test.each(["tree", "highs"])("under the %s driver, no cut removes a plan", async (driver) => {
    let feasible = 0;
    for (let seed = 0; seed < MODELS; seed++) {
      const clock = startClock();
      const subject = await make(seed, clock);
      const plans = wholePoints(subject.program)
        .map((x) => ({ x, cost: subject.costOf(x) }))
        .filter(({ cost }) => cost < Infinity);
      const optimum = Math.min(...plans.map(({ cost }) => cost));
      const { bound, assumptions, cuts, relaxation } = await run(subject, driver, clock);
      expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum + 1e-6);
      if (exactDrivers.includes(driver)) expect([seed, bound]).toEqual([seed, expect.closeTo(optimum, 5)]);
      // Cuts that came after a plan was known may rest on it as their cutoff.
      for (const { x, cost } of plans.sort((a, b) => a.cost - b.cost).filter((_, k) => k < 6 || k % 7 === 0)) {
        const claimed = cuts.filter(({ cutoff }) => cost <= cutoff);
        expect(leastAt(x, relaxation, claimed), `seed ${seed}, plan ${x}`).toBeLessThanOrEqual(cost + 1e-6);
      }
      for (const { cut } of cuts) rulesSeen.add(cut.reason.rule);
      if (driver === "tree")
        expect(assumptions).toEqual(expect.arrayContaining(cuts.flatMap(({ cut }) => cut.reason.assumptions ?? [])));
      if (driver === "tree" && !subject.handlers.some(({ resolve }) => resolve))
        expect(assumptions).not.toContain(MIP_ASSUMPTION);
      feasible += optimum < Infinity;
    }
    expect(feasible).toBeGreaterThan(MODELS / 5);
  });
});

test("the runs above met every rule of cuts", () => {
  expect([...rulesSeen].sort()).toEqual([
    "big-M",
    "cover",
    "definition",
    "mixing",
    "quantile",
    "rounding",
    "sum",
    "tangent",
  ]);
});
