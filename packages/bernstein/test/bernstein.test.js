import {
  bernsteinPhi,
  createProblem,
  definePhi,
  InputError,
  identityPhi,
  NotApplicableError,
  tightestPhi,
} from "@chancebound/core";
import { defineDistribution, exponential, gamma, normal, studentT, uniform } from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { bernsteinBound, bernsteinRelaxation, phiBound } from "../src/index.js";
import { covering, eta, onLaws, onTable, range, reserve, root } from "./models.js";

const paperLaw = uniform({ min: 0.3, max: 1.7 });
const copies = (n, law) => onLaws(range(n, () => law));
const boundOf = async (problem, options) => (await bernsteinBound(problem, options)).value;

describe("(9) on a table", () => {
  const yields = [0.5, 0.9, 1, 1.4, 2];
  const weights = [0.1, 0.2, 0.3, 0.4, 0];
  const problem = covering(
    onTable(
      yields.map((y) => [y]),
      weights,
    ),
    { lower: 0 },
  );
  const reference = (phi, limit) =>
    root(
      (x) => yields.reduce((sum, y, s) => sum + weights[s] * phi.value((y * x - 1) / limit + 1), -0.95 * phi.value(1)),
      0,
      10,
    );

  test.each([undefined, 1, 3])("solves Σ p·exp(−g / L) = η for L = %s", async (bigM) => {
    expect(await boundOf(problem, { bigM })).toBeCloseTo(reference(bernsteinPhi, bigM ?? 1), 7);
  });

  test.each([
    identityPhi,
    tightestPhi,
    definePhi({ name: "root", value: Math.sqrt, slope: (t) => 0.5 / Math.sqrt(t) }),
    definePhi({ name: "shifted", value: (t) => 2 + Math.log1p(t), slope: (t) => 1 / (1 + t) }),
  ])("Proposition 1 holds with equality at the bound for the $name φ", async (phi) => {
    expect((await phiBound(problem, { phi })).value).toBeCloseTo(reference(phi, 1), 6);
  });

  test("handles a random right-hand side", async () => {
    const demands = range(1000, (s) => s / 100);
    const expected = 10 * Math.log(demands.reduce((sum, d) => sum + Math.exp(d / 10) / 1000, 0) / eta(0.05));
    expect(await boundOf(reserve([onTable(demands.map((d) => [d]))]), { bigM: 10 })).toBeCloseTo(expected, 6);
  });

  test("refuses an L that a scenario exceeds, and a φ on named laws", async () => {
    await expect(bernsteinBound(problem, { bigM: 0.9 })).rejects.toThrow(/L = 0.9 is too small/);
    await expect(phiBound(covering(copies(2, paperLaw)), { phi: identityPhi })).rejects.toThrow(NotApplicableError);
  });
});

describe("Proposition 3", () => {
  test("gives (14)'s value for the paper's problem", async () => {
    expect(await boundOf(covering(copies(100, paperLaw)), { bigM: 1 })).toBeCloseTo(0.918267, 5);
  });

  test("matches the closed form for gamma laws, with L derived", async () => {
    const each = 4 * Math.expm1((1 - Math.log(eta(0.05))) / (50 * 4));
    expect(await boundOf(covering(copies(50, gamma({ shape: 4, scale: 0.25 }))))).toBeCloseTo(50 * each, 7);
  });

  test("needs only a log-MGF and a support from a user's law", async () => {
    const law = defineDistribution({
      name: "own",
      support: { min: 0, max: Infinity },
      mgfDomain: { min: -Infinity, max: 1 },
      logMgf: (t) => -Math.log1p(-t),
    });
    expect(await boundOf(covering(copies(5, law)))).toBeCloseTo(5 * Math.expm1((1 - Math.log(eta(0.05))) / 5), 6);
  });

  test("multiplies a table's factor with a law's", async () => {
    const problem = reserve([
      onTable(
        [
          [1, 0],
          [0, 2],
          [2, 2],
          [50, 50],
        ],
        [0.5, 0.3, 0.2, 0],
      ),
      copies(1, uniform({ min: 0, max: 1 })),
    ]);
    const mgf = (0.5 * Math.exp(1 / 5) + 0.3 * Math.exp(2 / 5) + 0.2 * Math.exp(4 / 5)) * 5 * Math.expm1(1 / 5);
    expect(await boundOf(problem)).toBeCloseTo(5 * Math.log(mgf / eta(0.05)), 6);
  });

  test("relaxes a joint constraint row by row, beside a constraint on a table, when maximizing", async () => {
    const row = (j) => [
      { coefficient: 1, variable: j },
      { coefficient: -1, component: j },
    ];
    const sources = [copies(2, uniform({ min: 0, max: 1 })), onTable([[0.5], [1]])];
    const chance = [
      { risk: 0.1, rows: [row(0), row(1)] },
      { risk: 0.2, rows: [row(2)] },
    ];
    const problem = createProblem({ sense: "maximize", objective: [-1, -2, -1], lower: 0, sources, chance });
    const expected = 3 * Math.log((Math.E - 1) / eta(0.1)) + Math.log((Math.exp(0.5) + Math.E) / 2 / eta(0.2));
    expect(await boundOf(problem, { bigM: 1 })).toBeCloseTo(-expected, 6);
  });

  test("proves infeasibility", async () => {
    expect(await boundOf(covering(copies(3, paperLaw), { upper: 0.1 }))).toBe(Infinity);
  });
});

describe("conditioning on a box", () => {
  test.each([normal({ mean: 100, sd: 10 }), exponential({ mean: 100 }), studentT({ df: 1, location: 100, scale: 1 })])(
    "bounds the quantile of a $name law from below, and not trivially",
    async (law) => {
      const bound = await bernsteinBound(reserve([copies(1, law)]));
      expect(bound.value).toBeLessThan(law.quantile(0.95));
      expect(bound.value).toBeGreaterThan(0.7 * law.quantile(0.5));
      expect(bound).toMatchObject({ confidence: 1 });
      expect(bound.assumptions).toBeUndefined();
    },
  );

  test("says nothing, and why, when there is no time", async () => {
    const bound = await bernsteinBound(reserve([copies(1, normal({ mean: 9, sd: 1 }))]), { timeLimit: 0 });
    expect(bound).toMatchObject({ value: -Infinity, warnings: [expect.stringContaining("time ran out")] });
  });

  test("works for correlated normals through their factor", async () => {
    // Two returns with means 1 and 1.2, sd 0.2 and correlation −0.6, of which the loss x₃ must cover the shortfall.
    const terms = [
      [0, 0, 0.2],
      [1, 0, -0.12],
      [1, 1, 0.16],
    ].map(([variable, component, coefficient]) => ({ variable, component, coefficient }));
    const means = [1, 1.2, 1].map((coefficient, variable) => ({ coefficient, variable }));
    const problem = createProblem({
      objective: [0, 0, 1],
      lower: [0, 0, -2],
      constraints: [{ coefficients: [1, 1, 0], lower: 1, upper: 1 }],
      sources: [copies(2, normal({ mean: 0, sd: 1 }))],
      chance: [{ risk: 0.05, rows: [[...means, ...terms]] }],
    });
    const lossAt = (w) => 1.6448536 * Math.hypot(0.2 * (1 - w) - 0.12 * w, 0.16 * w) - 1 - 0.2 * w;
    const value = await boundOf(problem);
    expect(value).toBeLessThan(Math.min(...range(101, (i) => lossAt(i / 100))));
    expect(value).toBeGreaterThan(-1.45);
  });
});

describe("the shortfall limit", () => {
  const hedge = (rest) =>
    createProblem({
      objective: [1, 1],
      lower: -1,
      upper: 1,
      sources: [copies(2, uniform({ min: -1, max: 1 }))],
      chance: [
        { name: "hedge", risk: 0.1, rows: [[0, 1].map((j) => ({ coefficient: 1, variable: j, component: j }))] },
      ],
      ...rest,
    });

  test("is derived from S by an LP", async () => {
    const problem = covering(copies(4, paperLaw), {
      lower: 0,
      constraints: [{ coefficients: [1, 1, 1, 1], lower: 0.5 }],
    });
    expect((await bernsteinRelaxation(problem)).limits[0]).toBeCloseTo(1 - 0.3 * 0.5, 9);
  });

  test("covers both signs of a multiplier", async () => {
    expect((await bernsteinRelaxation(hedge())).limits[0]).toBeCloseTo(2, 9);
    await expect(bernsteinBound(hedge(), { bigM: 1.9 })).rejects.toThrow(/"hedge" can fall short by 2\./);
  });

  test("is listed as an assumption when it can be neither verified nor refuted", async () => {
    const diamond = [1, -1].map((sign) => ({ coefficients: [1, sign], lower: -1, upper: 1 }));
    const { assumptions } = await bernsteinBound(hedge({ constraints: diamond }), { bigM: 1 });
    expect(assumptions).toEqual([expect.stringContaining("L = 1, which could not be verified")]);
  });

  test("is refused when it is too small, or no number", async () => {
    await expect(bernsteinBound(covering(copies(3, paperLaw)), { bigM: 0.5 })).rejects.toThrow(/too small/);
    await expect(bernsteinBound(reserve([copies(1, normal({ mean: 9, sd: 1 }))]), { bigM: 1 })).rejects.toThrow(
      /any amount/,
    );
    for (const bigM of [0, -1, Number.NaN, Infinity])
      await expect(bernsteinBound(hedge(), { bigM })).rejects.toThrow(InputError);
  });

  test("leaves the row out, and says so, while it is infinite", async () => {
    const bound = await bernsteinBound(reserve([copies(1, paperLaw)], { lower: -Infinity }));
    expect(bound).toMatchObject({ value: -Infinity, warnings: [expect.stringContaining('"reserve" is left out')] });
  });

  test("becomes finite under a cutoff", async () => {
    const row = [{ coefficient: 1 }, { coefficient: -1, variable: 0, component: 0 }];
    const problem = createProblem({
      objective: [1],
      lower: 0,
      sources: [copies(1, paperLaw)],
      chance: [{ risk: 0.1, rows: [row] }],
    });
    expect((await bernsteinRelaxation(problem)).limits[0]).toBe(Infinity);
    expect((await bernsteinRelaxation(problem, { cutoff: 2 })).limits[0]).toBeCloseTo(2.4, 9);
  });
});

test("a law without a log-MGF is refused with the reason", async () => {
  const law = defineDistribution({ name: "drawn", support: { min: 0, max: 2 }, sample: (random) => 2 * random() });
  await expect(bernsteinBound(covering(copies(2, law)))).rejects.toThrow(
    /does not apply: .*the drawn law of "xi" has no log-MGF/,
  );
});

test("at risk 0, an L that dwarfs the slacks does not round the bound past the optimum", async () => {
  for (const huge of [1e9, 1e13, 1e16, 1e20]) {
    for (const scale of [0.3, 0.7, 1.1, 1.7]) {
      const problem = covering(onTable([[scale], [scale], [scale]], [0.1, 0.2, 0.7]), { risk: 0, lower: -huge });
      expect(await boundOf(problem)).toBeLessThanOrEqual(1 / scale + 1e-9);
    }
  }
});
