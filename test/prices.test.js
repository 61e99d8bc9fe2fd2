import { describe, expect, test } from "vitest";
import { defineModel, solve } from "../apps/cli/dist/index.js";
import { seededRandom } from "../packages/core/dist/index.js";

const EXACT = { gap: 1e-9, workers: 1 };
const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const named = (scenarios) => Object.fromEntries(scenarios.map((one, s) => [`s${s + 1}`, one]));
const solved = async (model, set) => solve(await defineModel(model, { set }), EXACT);

/** The slopes of the optimum on either side of 0, as the data item `shift` moves. */
async function slopes(model, shift, step, at) {
  const objective = async (value) => (await solved(model, { [shift]: value })).solution?.objective ?? NaN;
  return [(at - (await objective(-step))) / step, ((await objective(step)) - at) / step];
}

/** Whole numbers, so that rows tie. Each limit has a data item of 0 beside it. */
function seededModel(seed, random) {
  const draw = seededRandom(seed);
  const whole = (least, most) => least + Math.floor(draw() * (most - least + 1));
  const sense = seed % 2 ? "minimize" : "maximize";
  return {
    sets: { j: 3, i: 2 },
    variables: { x: { over: "j", min: 0, max: 9 } },
    data: {
      cost: { over: "j", values: list(3, () => whole(1, 4)) },
      use: { over: ["i", "j"], values: list(2, () => list(3, () => whole(0, 2))) },
      ...{ a: { over: "i", values: 0 }, b: 0, c: 0, d: { over: "i", values: 0 }, e: 0 },
    },
    random: random(whole),
    [sense]: "sum(cost * x)",
    constraints: {
      room: `sum(use * x, j) <= ${whole(8, 14)} + a`,
      band: `${whole(-1, 1)} + b <= x[1] - x[2] <= 2 + b`,
      ...(seed % 3 === 0 && { tie: "x[3] + 1 = x[2] + c" }),
    },
    chance: {
      kept: {
        require: sense === "minimize" ? "sum(w * x, j) >= need + d + e" : "sum(w * x, j) <= 8 + need + d + e",
        risk: 0.2,
        joint: seed % 5 !== 0,
      },
    },
  };
}

function pricesIn({ constraints, chance }) {
  const rows = (i) => chance.kept?.rows[i] ?? chance[`kept[${i}]`]?.shadowPrice ?? null;
  return [
    ...[1, 2].flatMap((i) => [
      ...(constraints.room?.shadowPrice[i] === undefined ? [] : [[`a[${i}]`, constraints.room.shadowPrice[i]]]),
      [`d[${i}]`, rows(i)],
    ]),
    ["b", constraints.band.shadowPrice],
    ...(constraints.tie ? [["c", constraints.tie.shadowPrice]] : []),
    ...(chance.kept ? [["e", chance.kept.shadowPrice]] : []),
  ];
}

describe("shadow prices", () => {
  test("on tables, equal the slope of the optimum, and are null exactly where it has a kink", async () => {
    const seen = { priced: 0, kinks: 0 };
    for (let seed = 1; seed <= 40; seed++) {
      if (seed % 5 === 0) continue;
      const model = seededModel(seed, (whole) => ({
        w: { over: ["i", "j"], scenarios: named(list(10, () => list(2, () => list(3, () => whole(1, 3))))) },
        need: { over: "i", scenarios: named(list(10, () => list(2, () => whole(4, 6)))), with: "w" },
      }));
      const { solution } = await solved(model);
      if (!solution) continue;
      const isHeld = (_, s) => !solution.chance.kept.failing.includes(`s${s + 1}`);
      const held = (item) => ({ ...item, scenarios: named(Object.values(item.scenarios).filter(isHeld)) });
      const fixed = {
        ...model,
        random: { w: held(model.random.w), need: held(model.random.need) },
        chance: { kept: { ...model.chance.kept, risk: 0 } },
      };
      for (const [shift, price] of pricesIn(solution)) {
        const [left, right] = await slopes(fixed, shift, 1e-3, solution.objective);
        if (Math.abs(left - right) < 1e-3) expect(price, `${seed} ${shift}`).toBeCloseTo(right, 3);
        else expect(price, `${seed} ${shift}`).toBeNull();
        seen.priced += Number(Boolean(price));
        seen.kinks += Number(price === null);
      }
    }
    expect(seen.priced).toBeGreaterThan(40);
    expect(seen.kinks).toBeGreaterThan(5);
  });

  test("on normal laws, joint and separate, equal the slope of the optimum", async () => {
    let priced = 0;
    for (const seed of [1, 2, 3, 4, 5, 6, 7, 10, 15, 20]) {
      const model = seededModel(seed, (whole) => ({
        w: {
          over: ["i", "j"],
          distribution: "normal",
          mean: list(2, () => list(3, () => whole(10, 30) / 10)),
          sd: 0.2,
        },
        need: { over: "i", distribution: "normal", mean: 5, sd: 0.5 },
      }));
      const { solution, gap } = await solve(await defineModel(model), { gap: 1e-6, workers: 1, timeLimit: 10 });
      if (!solution || gap > 1e-4) continue;
      for (const [shift, price] of pricesIn(solution).filter(([, value]) => value)) {
        const objective = async (value) =>
          (await solve(await defineModel(model, { set: { [shift]: value } }), { gap: 1e-6, workers: 1, timeLimit: 10 }))
            .solution.objective;
        const slope = ((await objective(0.02)) - (await objective(-0.02))) / 0.04;
        expect(Math.abs(price - slope), `${seed} ${shift}`).toBeLessThan(0.02 * Math.abs(slope) + 0.005);
        priced++;
      }
    }
    expect(priced).toBeGreaterThan(15);
  });

  test("go through convex terms and other laws", async () => {
    const { solution } = await solved({
      variables: { x: {}, y: {}, z: {} },
      random: { need: { distribution: "gamma", shape: 4, scale: 2 } },
      minimize: "x^2 + 2 * abs(y) + 3 z",
      constraints: { total: "x + y >= 5" },
      chance: { served: { require: "need <= z", probability: 0.9 } },
    });
    expect(solution.constraints.total.shadowPrice).toBeCloseTo(2, 2);
    expect(solution.chance.served.shadowPrice).toBeCloseTo(-3, 6);
  });

  test("say what they hold fixed, and why they are missing", async () => {
    const model = (type) => ({
      variables: { open: { type: "binary" }, x: { min: 0, type } },
      maximize: "3 x - open",
      constraints: { size: "x <= 4 open", idle: "x <= 7" },
    });
    expect((await solved(model("continuous"))).solution).toMatchObject({
      constraints: { size: { slack: 0, shadowPrice: 3 }, idle: { slack: 3, shadowPrice: 0 } },
      priceNotes: ["Shadow prices hold the whole numbers fixed."],
    });
    expect((await solved(model("integer"))).solution).toMatchObject({
      constraints: { size: { shadowPrice: null }, idle: { shadowPrice: 0 } },
      priceNotes: [expect.stringMatching(/not known.*whole numbers/)],
    });
  });

  test("are not given for a plan that could still be improved", async () => {
    const problem = await defineModel({
      variables: { x: { min: 0 }, y: { min: 0 } },
      maximize: "x + y",
      constraints: { wide: "x <= 4", high: "y <= 4" },
    });
    const { solution } = await solve(problem, { start: { x: 4, y: 1 }, timeLimit: 0 });
    expect(solution.constraints).toEqual({ wide: { slack: 0, shadowPrice: null }, high: { slack: 3, shadowPrice: 0 } });
  });
});

test("the worst miss, and the quantiles of definitions, are counted on a table", async () => {
  const { solution } = await solved({
    variables: { stock: {} },
    random: { demand: { scenarios: list(20, (k) => k + 1) }, error: { scenarios: [0.1, 0.2, -0.3] } },
    define: { short: "max(demand - stock, 0)", left: "stock - demand", bias: "error" },
    minimize: "stock",
    chance: { served: { require: "stock >= demand", risk: 0.15 } },
  });
  expect(solution.chance.served.worstMiss).toBeCloseTo(3, 6);
  expect(solution.defined.short).toBeCloseTo((1 + 2 + 3) / 20, 6);
  expect(solution.defined.bias).toBe(0);
  expect(Object.values(solution.quantiles.left).map(Math.round)).toEqual([-3, 1, 6, 11, 15]);
});

describe("relaxBy", () => {
  const model = (more) => ({
    sets: { k: 2 },
    variables: { x: { over: "k", min: 0 } },
    data: { a: 0, b: 0 },
    random: {
      need: {
        over: "k",
        scenarios: [
          [3, 4],
          [5, 1],
          [9, 9],
          [2, 6],
        ],
      },
    },
    minimize: "sum(x)",
    constraints: { room: "sum(x) <= 8 + a", spare: "x[1] <= 100", ...more },
    chance: { served: { require: "x >= need - b", risk: 0.25 } },
  });

  test("is the least amount that mends the model", async () => {
    const { infeasibility } = await solved(model());
    expect(infeasibility.relaxBy).toEqual({ room: expect.closeTo(3, 6), served: expect.closeTo(1.5, 6) });
    for (const [shift, amount] of [
      ["a", 3],
      ["b", 1.5],
    ]) {
      expect((await solved(model(), { [shift]: amount })).status).toBe("optimal");
      expect((await solved(model(), { [shift]: amount - 0.01 })).status).toBe("infeasible");
    }
  });

  test("leaves out an entry that cannot mend the model alone, and eases an equality either way", async () => {
    const { infeasibility } = await solved(model({ exact: "x[2] = 2" }));
    expect(infeasibility.relaxBy).toEqual({ served: expect.closeTo(4, 6) });
    expect((await solved(model({ exact: "x[2] = 2" }), { a: 3 })).infeasibility.relaxBy.exact).toBeCloseTo(4, 6);
  });

  test("covers later decisions", async () => {
    const { infeasibility } = await solved({
      variables: { size: { max: 4 }, made: { after: "need", min: 0 } },
      random: { need: { scenarios: [3, 7, 5] } },
      minimize: "size",
      constraints: { room: "made <= size", served: "made >= need" },
    });
    expect(infeasibility.relaxBy).toEqual({ room: expect.closeTo(3, 5), served: expect.closeTo(3, 5) });
  });
});
