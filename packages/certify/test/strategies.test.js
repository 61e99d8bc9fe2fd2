import { seededRandom } from "@chancebound/core/internal";
import { defineModel } from "@chancebound/formats";
import { expect, test } from "vitest";
import { check, solve } from "../dist/index.js";

const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));
const normal = (mean, sd) => ({ distribution: "normal", mean, sd });
/** The standard normal's quantile at 90%. */
const Z = 1.2815515655446004;

function dice(seed) {
  const random = seededRandom(seed);
  return (low, high) => low + Math.floor(random() * (high - low + 1));
}

/** Solves, and holds the plan's reports against those of a check of its own. */
async function solved(model, options = {}) {
  const problem = await defineModel(model);
  const result = await solve(problem, { workers: 1, gap: 1e-6, verbose: true, ...options });
  if (result.solution) {
    const checked = await check(problem, result.solution.values, { workers: 1 });
    expect(checked.verdict, JSON.stringify(model)).toBe("feasible");
    for (const [name, { probability }] of Object.entries(checked.chance))
      expect(result.solution.chance[name].probability, name).toBeCloseTo(probability, 5);
  }
  return { ...result, recognised: JSON.stringify(result.search) };
}

function expectOptimum({ status, solution, bound }, optimum, model) {
  const label = JSON.stringify(model);
  expect(status, label).toBe(Number.isFinite(optimum) ? "optimal" : "infeasible");
  if (!Number.isFinite(optimum)) return;
  expect(solution.objective, label).toBeCloseTo(optimum, 3);
  expect(bound.value, label).toBeCloseTo(optimum, 3);
}

/** Two whole variables that cover a demand on a table or on a law, perhaps with a slack. Its optimum is by enumeration. */
function cover(roll, id, { onLaw = roll(0, 1) === 1, slack, most = 6, isJoint = !onLaw } = {}) {
  const [a, b, costA, costB] = [roll(1, 3), roll(1, 4), roll(1, 5), roll(1, 5)];
  const demands = times(10, () => roll(0, 12));
  const [mean, sd] = [roll(3, 9), roll(1, 2)];
  const need = onLaw ? mean + Z * sd : demands.toSorted((p, q) => p - q)[8];
  const costAt = (x, y) => {
    const short = Math.max(0, need - a * x - b * y);
    return short > (slack?.max ?? (slack ? Infinity : 0))
      ? Infinity
      : costA * x + costB * y + short * (slack?.cost ?? 0);
  };
  const whole = { type: "integer", min: 0, max: most };
  const supply = `${a} * x${id} + ${b} * y${id}${slack ? ` + s${id}` : ""}`;
  // The first row implies the second, which keeps the entry from becoming an ordinary row at its quantile.
  const require = [`${supply} >= d${id}`, ...(isJoint ? [`2 * (${supply}) >= d${id}`] : [])];
  return {
    optimum: Math.min(...times(most + 1, (x) => times(most + 1, (y) => costAt(x, y))).flat()),
    variables: { [`x${id}`]: whole, [`y${id}`]: whole, ...(slack && { [`s${id}`]: { min: 0, max: slack.max } }) },
    random: { [`d${id}`]: onLaw ? normal(mean, sd) : { scenarios: demands } },
    cost: `${costA} * x${id} + ${costB} * y${id}${slack ? ` + ${slack.cost} * s${id}` : ""}`,
    chance: {
      [`met${id}`]: { require, probability: 0.9 },
    },
    safest: { [`x${id}`]: most, [`y${id}`]: most, ...(slack && { [`s${id}`]: slack.max ?? 20 }) },
  };
}

/** The parts side by side. With a sign of -1 the negated cost is maximized. */
function joined(parts, { sign = 1, constant = 0 } = {}) {
  const all = (key) => Object.assign({}, ...parts.map((part) => part[key]));
  const cost = `${parts.map((part) => part.cost).join(" + ")} - ${constant}`;
  return {
    model: {
      variables: all("variables"),
      random: all("random"),
      constraints: all("constraints"),
      chance: all("chance"),
      ...(sign > 0 ? { minimize: cost } : { maximize: `-(${cost})` }),
    },
    optimum: sign * (parts.reduce((sum, part) => sum + part.optimum, 0) - constant),
    safest: all("safest"),
  };
}

test("blocks on tables and laws add up, from any start and in either sense", async () => {
  let split = 0;
  for (let seed = 0; seed < 30; seed++) {
    const roll = dice(seed);
    const parts = times(roll(2, 4), (id) => cover(roll, id, { most: roll(2, 6) }));
    const total = joined(parts).optimum;
    // The objective cancels to 0 in every third model.
    const constant = seed % 3 === 0 && Number.isFinite(total) ? total : 0;
    const { model, optimum, safest } = joined(parts, { sign: seed % 2 ? 1 : -1, constant });
    const result = await solved(model, { start: roll(0, 1) ? safest : undefined });
    expectOptimum(result, optimum, model);
    if (result.recognised.includes("independent blocks")) split++;
  }
  expect(split).toBeGreaterThan(10);
});

test("a start's evidence is not taken for that of a later plan", async () => {
  const part = (id) => ({
    optimum: 5 + Z,
    variables: { [`x${id}`]: { min: 0, max: 9 } },
    random: { [`d${id}`]: normal(5, 1) },
    cost: `x${id}`,
    chance: { [`met${id}`]: { require: `x${id} >= d${id}`, probability: 0.9 } },
  });
  const { model, optimum } = joined(times(2, part));
  for (const start of [
    { x0: 8, x1: 5 + Z + 1e-9 },
    { x0: 5 + Z + 1e-9, x1: 8 },
  ])
    expectOptimum(await solved(model, { start }), optimum, model);
});

test("one block decides whether the whole is infeasible or unbounded", async () => {
  for (const onLaw of [false, true]) {
    const roll = dice(7);
    const [plain, impossible] = [cover(roll, 0, { onLaw }), cover(roll, 1, { onLaw, most: 0 })];
    const endless = {
      variables: { z: { min: 0 } },
      random: { e: onLaw ? normal(1, 1) : { scenarios: [1, 2, 3] } },
      cost: "(-1) * z",
      chance: { high: { require: "z >= e", probability: 0.6 } },
    };
    const statusOf = async (...parts) => (await solved(joined(parts).model)).status;
    expect(await statusOf(plain, impossible)).toBe("infeasible");
    expect(await statusOf(endless, impossible)).toBe("infeasible");
    expect(await statusOf(impossible, endless, plain)).toBe("infeasible");
    expect(await statusOf(plain, endless)).toBe("unbounded");
    expect(await statusOf(endless, plain)).toBe("unbounded");
  }
});

test("a user's plan and bound reach the blocks, and the rest is searched", async () => {
  for (let seed = 0; seed < 6; seed++) {
    const roll = dice(300 + seed);
    const { model, optimum, safest } = joined(times(3, (id) => cover(roll, id, { slack: { cost: 9, max: 4 } })));
    const guess = {
      name: "guess",
      kind: "restriction",
      whyNot: () => undefined,
      async run(_, search) {
        search.offer(Float64Array.from(Object.values(safest)), "guess");
        search.raiseBound(optimum - 1, "guess");
      },
    };
    expectOptimum(await solved(model, { methods: [guess] }), optimum, model);
  }
});

test("the number of workers changes nothing", async () => {
  for (let seed = 0; seed < 4; seed++) {
    const roll = dice(50 + seed);
    const { model, optimum } = joined(times(3, (id) => cover(roll, id, { slack: id ? undefined : { cost: 9 } })));
    const [one, two] = [await solved(model), await solved(model, { workers: 2 })];
    expectOptimum(two, optimum, model);
    expect([two.solution.values, two.bound]).toEqual([one.solution.values, one.bound]);
  }
});

test("slacks are used where they pay or are needed, and only there", async () => {
  const counts = { used: 0, unused: 0 };
  for (let seed = 0; seed < 40; seed++) {
    const roll = dice(100 + seed);
    const slack = () => ({ cost: [0.5, 2, 50][roll(0, 2)], max: [undefined, 1, 4][roll(0, 2)] });
    const parts = times(roll(1, 2), (id) => cover(roll, id, { slack: slack(), most: roll(1, 5) }));
    const { model, optimum, safest } = joined(parts, { sign: seed % 2 ? 1 : -1 });
    const result = await solved(model, { start: roll(0, 1) ? safest : undefined });
    expectOptimum(result, optimum, model);
    if (result.solution && result.recognised.includes("costly"))
      counts[result.solution.values.s0 > 0 ? "used" : "unused"]++;
  }
  expect(Math.min(counts.used, counts.unused)).toBeGreaterThan(3);
});

test("a start that leans on a slack is no plan without it", async () => {
  const part = (id, most) => ({
    optimum: most + 50 * (5 + Z - most),
    variables: { [`x${id}`]: { type: "integer", min: 0, max: most }, [`s${id}`]: { min: 0 } },
    random: { [`d${id}`]: normal(5, 1) },
    cost: `x${id} + 50 * s${id}`,
    chance: { [`met${id}`]: { require: `x${id} + s${id} >= d${id}`, probability: 0.9 } },
  });
  const { model, optimum } = joined([{ ...part(0, 9), optimum: 7 }, part(1, 2)]);
  expectOptimum(await solved(model, { start: { x0: 9, s0: 0, x1: 2, s1: 5 } }), optimum, model);
});

test("a slack that just suffices at its limit is not lost to rounding", async () => {
  for (const [limit, need] of [
    [3, 2.1],
    [3e7, 2.1e7],
    [700001, 490000.7],
  ]) {
    const model = {
      variables: { x: { type: "integer", min: 0, max: 5 }, s: { min: 0, max: limit } },
      random: { d: { scenarios: [need, need + 1, need + 9] } },
      minimize: `x + s / ${limit}`,
      constraints: { least: `0.7 s >= ${need}`, few: "x <= 1" },
      chance: { met: { require: "x + 0.7 s >= d", probability: 0.6 } },
    };
    expectOptimum(await solved(model), 2, model);
  }
});

test("an entry that seems far from binding comes back if it binds", async () => {
  for (const onLaw of [false, true]) {
    for (const [cap, optimum] of [
      [500, 100],
      [40, 40 + 3 * 60],
    ]) {
      // The mean demand is small, and the one that must be met is not.
      const model = {
        variables: { x: { min: 0 }, y: { min: 0 } },
        random: {
          d: { scenarios: [...times(98, () => 1), 100, 200] },
          room: onLaw ? normal(cap + 0.1 * Z, 0.1) : { scenarios: [cap - 0.1, ...times(9, () => cap)] },
        },
        minimize: "x + 3 y",
        chance: { met: { require: "x + y >= d", probability: 0.99 }, fits: { require: "x <= room", probability: 0.9 } },
      };
      for (const start of [undefined, { x: 0, y: 300 }]) {
        const result = await solved(model, { start });
        expect(result.recognised).toContain("far from binding");
        expectOptimum(result, optimum, model);
      }
    }
  }
});

test("a start's evidence on an entry that is left out does not pass a plan that breaks it", async () => {
  const table = { scenarios: [...times(98, () => 1), 100, 200] };
  const model = {
    variables: { x: { min: 0 }, y: { min: 0 }, z: { min: 0 } },
    random: { d: table, e: table, room: normal(40 + 0.1 * Z, 0.1) },
    minimize: "x + 3 y + z",
    chance: {
      met: { require: "x + y >= d", probability: 0.99 },
      other: { require: "z >= e", probability: 0.99 },
      fits: { require: "x <= room", probability: 0.9 },
    },
  };
  expectOptimum(await solved(model, { start: { x: 0, y: 300, z: 100 } }), 320, model);
});

test("tables and laws on the same variables", async () => {
  for (let seed = 0; seed < 24; seed++) {
    const roll = dice(200 + seed);
    const [demands, mean, sd, cost] = [times(10, () => roll(0, 12)), roll(2, 9), roll(1, 2), roll(2, 4)];
    const [isWhole, isCoefficient] = [seed % 2 === 0, seed % 4 < 2];
    const need = demands.toSorted((p, q) => p - q)[7];
    const least = isCoefficient ? mean / (1 - 0.1 * sd * Z) : mean + sd * Z;
    const y = isWhole ? Math.ceil(least) : least;
    const kind = { min: 0, ...(isWhole && { type: "integer" }) };
    const model = {
      variables: { x: kind, y: kind, unused: { min: -1, max: 2 } },
      random: { d: { scenarios: demands }, e: isCoefficient ? normal(1, 0.1 * sd) : normal(mean, sd) },
      minimize: `x + ${cost} y + unused`,
      chance: {
        met: { require: "x + y >= d", probability: 0.8 },
        own: { require: isCoefficient ? `e * y >= ${mean}` : "y >= e", probability: 0.9 },
      },
    };
    expectOptimum(await solved(model), Math.max(0, need - y) + cost * y - 1, model);
  }
});

test("a law that is written as a row keeps a table's model bounded", async () => {
  const model = {
    variables: { x: { min: 0 }, y: { min: 0 } },
    random: { d: { scenarios: [1, 2, 3] }, room: normal(10, 1) },
    maximize: "2 x + y",
    chance: { met: { require: "y >= d", probability: 0.6 }, fits: { require: "x + y <= room", probability: 0.9 } },
  };
  expectOptimum(await solved(model), 2 * (8 - Z) + 2, model);
});

test("times in Unix seconds keep their reports", async () => {
  const model = {
    variables: { leave: { min: 1.7e9, max: 1.8e9 }, x: { min: 0 } },
    random: { ready: normal(1.75e9, 2), d: { scenarios: [1, 2, 3] } },
    minimize: "leave + x - 1750000000",
    chance: { after: { require: "leave >= ready", probability: 0.9 }, met: { require: "x >= d", probability: 0.6 } },
  };
  expectOptimum(await solved(model, { gap: 1e-4 }), 2 * Z + 2, model);
});

test("single rows with random sides become ordinary rows at their quantiles", async () => {
  for (let seed = 0; seed < 20; seed++) {
    const roll = dice(seed);
    const { model, optimum } = joined(
      times(3, (id) => cover(roll, id, { onLaw: false, isJoint: false, most: roll(2, 6) })),
    );
    const result = await solved(model);
    expectOptimum(result, optimum, model);
    expect(result.recognised).not.toContain("scenarios");
  }
});
