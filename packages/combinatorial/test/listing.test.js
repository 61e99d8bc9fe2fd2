import { createProblem, seededRandom, startClock } from "@chancebound/core/internal";
import { gamma, normal } from "@chancebound/distributions";
import { expect, test } from "vitest";
import { firstFit, setListingMethod } from "../src/internal.js";
import { expectOptimum, holding, term } from "./support.js";

const [BINS, ITEMS] = [3, 4];
const many = (count, make) => Array.from({ length: count }, (_, j) => make(j));
const put = (bin, item) => bin * ITEMS + item;
const open = (bin) => BINS * ITEMS + bin;
const row = (entries) => many(BINS * (ITEMS + 1), (j) => entries.find(([k]) => k === j)?.[1] ?? 0);

/** Each item goes into one bin. Whether a bin is open is either part of its chance row, or left to ordinary rows. */
function packing(source, { sizes, risks, costs, switched, extra = [] }) {
  const chance = many(BINS, (bin) => ({
    risk: risks[bin],
    rows: [
      [term(sizes[bin], switched ? open(bin) : undefined), ...many(ITEMS, (item) => term(-1, put(bin, item), item))],
    ],
  }));
  const constraints = [
    ...many(ITEMS, (item) => ({ coefficients: row(many(BINS, (bin) => [put(bin, item), 1])), lower: 1, upper: 1 })),
    ...many(BINS * ITEMS, (j) => ({
      coefficients: row([
        [j, 1],
        [open(Math.floor(j / ITEMS)), -1],
      ]),
      upper: 0,
    })),
    ...extra,
  ];
  return {
    chance,
    problem: createProblem({
      objective: costs,
      lower: 0,
      upper: 1,
      integer: true,
      constraints,
      sources: [source],
      chance,
    }),
  };
}

test("listing matches enumeration, whether the bins are alike or differ in one respect", async () => {
  const optima = new Set();
  for (let seed = 0; seed < 24; seed++) {
    const random = seededRandom(seed);
    const differs = (respect, bin) => seed % 6 === respect && bin === 1;
    const shapes = many(ITEMS, () => 2 + 6 * random());
    const scenarios = many(20, () => shapes.map((shape) => shape * (0.5 + random())));
    const isTable = seed % 4 === 3;
    const source = isTable
      ? { kind: "table", name: "t", width: ITEMS, values: Float64Array.from(scenarios.flat()) }
      : { kind: "laws", name: "xi", laws: shapes.map((shape) => gamma({ shape, scale: 1 })) };
    const sizes = many(BINS, (bin) => (differs(0, bin) ? 22 : 11 + (seed % 5)));
    const risks = many(BINS, (bin) => (differs(1, bin) ? 0.6 : 0.1));
    const costs = [
      ...many(BINS * ITEMS, (j) => (differs(2, Math.floor(j / ITEMS)) ? random() - 0.5 : 0)),
      1,
      1.5 - 0.5 * (seed % 6 !== 3),
      1,
    ];
    const extra = [
      ...(seed % 6 === 4 ? [{ coefficients: row(many(ITEMS, (item) => [put(0, item), 1])), lower: 1, upper: 1 }] : []),
      ...(seed % 6 === 5
        ? [
            {
              coefficients: row([
                [put(0, 0), 1],
                [put(1, 1), -1],
              ]),
              lower: 0,
              upper: 0,
            },
          ]
        : []),
    ];
    const { problem, chance } = packing(source, { sizes, risks, costs, switched: seed % 2 === 0, extra });
    const fits = (x, bin) => {
      if (isTable)
        return (
          holding(
            chance[bin].rows,
            scenarios.map((one) => [1 / 20, one]),
            x,
          ) >=
          1 - risks[bin] - 1e-12
        );
      const shape = shapes.reduce((sum, one, item) => sum + one * x[put(bin, item)], 0);
      return shape === 0 || gamma({ shape, scale: 1 }).survival(sizes[bin]) <= risks[bin];
    };
    optima.add(
      await expectOptimum(setListingMethod, problem, (x) => sizes.every((_, bin) => fits(x, bin)), `seed ${seed}`),
    );
  }
  expect(optima.size).toBeGreaterThan(4);
});

test("first-fit puts the largest items first, and leaves the spare bin closed", async () => {
  const source = {
    kind: "laws",
    name: "xi",
    laws: [3, 4, 6, 7].map((size) => gamma({ shape: 1e4, scale: size / 1e4 })),
  };
  const costs = row(many(BINS, (bin) => [open(bin), 1]));
  for (const switched of [true, false]) {
    const { problem } = packing(source, { sizes: [10.5, 10.5, 10.5], risks: [0.1, 0.1, 0.1], costs, switched });
    const plans = [];
    await firstFit({
      problem,
      search: { clock: startClock(), settings: { gap: 1e-4 } },
      confirm: (x) => plans.push([...x]),
    });
    expect(plans).toEqual([[1, 0, 0, 1, 0, 1, 1, 0, 0, 0, 0, 0, 1, 1, 0]]);
  }
});

test("items that can also help a bin are refused, since a set that fails may then have a superset that fits", () => {
  const source = { kind: "laws", name: "xi", laws: many(ITEMS, () => normal({ mean: 1, sd: 3 })) };
  const { problem } = packing(source, { sizes: [5, 5, 5], risks: [0.1, 0.1, 0.1], costs: row([[open(0), 1]]) });
  expect(setListingMethod.whyNot(problem)).toMatch("helps a chance constraint in some outcomes");
});
