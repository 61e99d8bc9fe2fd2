import { limitEffort, seededRandom, startClock } from "@chancebound/core/internal";
import createSCS from "scs-solver";
import { describe, expect, test } from "vitest";
import { solveConvex } from "../src/index.js";
import { affine, forms, plantedProgram, program } from "./convex-programs.js";

const dot = (a, b) => a.reduce((sum, value, j) => sum + value * b[j], 0);
const identity = (n) => Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => Number(i === j)));
/** ‖Ax + b‖ ≤ c · x + d. */
const cone = (A, b, c, d) => ({
  kind: "cone",
  linear: affine(
    c.map((value) => -value),
    -d,
  ),
  forms: forms(A, b),
});

describe("programs built around a known optimum", () => {
  test.each([
    ["plain", {}],
    ["scaled from 1e-6 to 1e6", { spread: 6 }],
    ["with up to 60 variables", { size: 60 }],
    ["given as oracles", { oracles: true, spread: 3 }],
  ])("%s", async (_, options) => {
    for (let seed = 0; seed < 30; seed++) {
      const planted = plantedProgram(seed, options);
      const start = options.oracles ? planted.start : undefined;
      const { status, bound, x } = await solveConvex(planted.program, { feasible: true, start });
      expect(status, `seed ${seed}`).toBe("optimal");
      expect((bound - planted.optimum) / planted.size).toBeLessThan(1e-8);
      expect((dot(planted.program.cost, x) - planted.optimum) / planted.size).toBeLessThan(1e-5);
      expect(planted.worst(x)).toBeLessThan(1e-9);
    }
  });

  test("a run that is cut short still has a valid bound", async () => {
    let stopped = 0;
    for (let seed = 0; seed < 40; seed++) {
      const planted = plantedProgram(seed, { size: 30 });
      const { status, bound } = await solveConvex(planted.program, {
        clock: limitEffort(startClock(), 1e-5 * (1 + seed)),
      });
      expect((bound - planted.optimum) / planted.size).toBeLessThan(1e-8);
      if (status === "stopped") stopped++;
    }
    expect(stopped).toBeGreaterThan(10);
  });
});

test("agrees with SCS on random cone programs", async () => {
  const scs = await createSCS();
  const settings = new scs.ScsSettings();
  scs.setDefaultSettings(settings);
  Object.assign(settings, { epsAbs: 1e-9, epsRel: 1e-9, verbose: 0 });
  for (let seed = 0; seed < 15; seed++) {
    const random = seededRandom(seed);
    const n = 2 + seed;
    const vector = (size = n) => Array.from({ length: size }, () => 2 * random() - 1);
    const cones = [n + 1, 3].map((m) => ({
      A: Array.from({ length: m }, () => vector()),
      b: vector(m),
      c: vector(),
      d: m,
    }));
    const cost = vector();
    // SCS wants b − Ax in its cones: first the box, then each cone's head and tail.
    const rows = [
      ...identity(n).flatMap((unit) => [
        [unit, 2],
        [unit.map((v) => -v), 2],
      ]),
      ...cones.flatMap(({ A, b, c, d }) => [[c, d], ...A.map((a, i) => [a, b[i]])]),
    ];
    const data = {
      m: rows.length,
      n,
      A_x: cost.flatMap((_, j) => rows.map(([a]) => -a[j])),
      A_i: cost.flatMap(() => [...rows.keys()]),
      A_p: Array.from({ length: n + 1 }, (_, j) => j * rows.length),
      b: rows.map(([, b]) => b),
      c: cost,
    };
    const { info } = scs.solve(
      data,
      { z: 0, l: 2 * n, q: cones.map(({ A }) => A.length + 1), qsize: 2, bsize: 0, ep: 0, ed: 0, psize: 0 },
      settings,
    );
    const convex = cones.map(({ A, b, c, d }) => cone(A, b, c, d));
    expect((await solveConvex(program({ cost, lower: -2, upper: 2, convex }))).bound).toBeCloseTo(info.pobj, 5);
  }
});

test("a linear objective over a ball falls by the cost's length times the radius", async () => {
  const ball = cone(identity(3), [0, 0, 0], [0, 0, 0], 2);
  expect((await solveConvex(program({ cost: [1, -2, 2], convex: [ball] }))).bound).toBeCloseTo(-6, 7);
});

test("many sparse cones that share rows are solved by the interior point alone", async () => {
  const random = seededRandom(1);
  const [plants, towns] = [20, 70];
  const cost = Array.from({ length: plants * towns }, () => 1 + 8 * random());
  const only = (isKept, value) => cost.map((_, j) => (isKept(j) ? value : 0));
  const rows = Array.from({ length: plants }, (_, i) => [only((j) => j % plants === i, 1), -Infinity, 60]);
  const convex = Array.from({ length: towns }, (_, town) => {
    const A = rows.map((_, i) => only((j) => j === town * plants + i, 0.33));
    return cone(
      A,
      undefined,
      only((j) => Math.floor(j / plants) === town, 1),
      -10,
    );
  });
  const clock = limitEffort(startClock(), 0.3);
  expect((await solveConvex(program({ cost, lower: 0, rows, convex }), { clock, feasible: true })).status).toBe(
    "optimal",
  );
});

test("an unbounded integer program reports no bound on the way", async () => {
  const bounds = [];
  const onRound = ({ bound }) => void bounds.push(bound);
  const open = program({ cost: [-1, -1], lower: 0, integer: true, rows: [[[2, 3], 7, Infinity]] });
  expect((await solveConvex(open, { feasible: true, onRound })).status).toBe("unbounded");
  expect(bounds.filter((bound) => bound > -Infinity)).toEqual([]);
});

test("a ball that the box misses is infeasible", async () => {
  const ball = cone(identity(2), [0, 0], [0, 0], 1);
  expect(await solveConvex(program({ cost: [1, 1], lower: 0.8, convex: [ball] }))).toEqual({
    status: "infeasible",
    bound: Infinity,
  });
});

test("a cone is unbounded only along directions that lie inside it", async () => {
  const convex = [cone(identity(3).slice(0, 2), [0, 0], [0, 0, 1], 1)];
  const open = await solveConvex(program({ cost: [-1, -1, 1.4], convex }), { feasible: true });
  expect(open.status).toBe("unbounded");
  expect(Math.hypot(open.ray[0], open.ray[1])).toBeLessThanOrEqual(open.ray[2] * (1 + 1e-9));
  expect(dot([-1, -1, 1.4], open.ray)).toBeLessThan(0);
  const apex = await solveConvex(program({ cost: [-1, -1, 1.42], convex }));
  expect(apex.bound).toBeCloseTo(-1.42, 6);
});

test.each([
  ["binary", 1, 9],
  ["integer", 3, 4],
])("%s knapsacks with a cone match enumeration", async (_, most, n) => {
  for (let seed = 0; seed < 6; seed++) {
    const random = seededRandom(seed);
    const [values, means, sds] = [5, 5, 3].map((size) => Array.from({ length: n }, () => 0.5 + size * random()));
    const fits = (x) => dot(means, x) + Math.hypot(...sds.map((sd, j) => sd * x[j])) <= 18;
    let best = 0;
    for (let code = 0; code < (most + 1) ** n; code++) {
      const x = values.map((_, j) => Math.floor(code / (most + 1) ** j) % (most + 1));
      if (fits(x)) best = Math.max(best, dot(values, x));
    }
    const A = identity(n).map((unit, i) => unit.map((v) => v * sds[i]));
    const convex = [
      cone(
        A,
        undefined,
        means.map((mean) => -mean),
        18,
      ),
    ];
    const cost = values.map((value) => -value);
    const { bound, x } = await solveConvex(program({ cost, lower: 0, upper: most, integer: true, convex }), {
      feasible: true,
    });
    expect(fits(x)).toBe(true);
    expect(dot(values, x)).toBeCloseTo(best, 6);
    expect(bound).toBeCloseTo(-best, 4);
  }
});

test("a dense cone with far more forms than variables is solved", async () => {
  // Each of the forms x + y and x − y comes 20 times, so the norm is √40 · ‖(x, y)‖. Eight more columns keep it dense.
  const A = Array.from({ length: 40 }, (_, i) => [1, i % 2 ? 1 : -1, ...Array(8).fill(1)]);
  const zeros = (n) => Array(n).fill(0);
  const disc = program({
    cost: [-3, -4, ...zeros(8)],
    lower: [-Infinity, -Infinity, ...zeros(8)],
    upper: [Infinity, Infinity, ...zeros(8)],
    convex: [cone(A, zeros(40), zeros(10), Math.sqrt(40))],
  });
  expect((await solveConvex(disc)).bound).toBeCloseTo(-5, 6);
});
