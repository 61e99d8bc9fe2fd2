import { defineModel } from "@chancebound/formats";
import { expect, test } from "vitest";
import { bound, solve } from "../dist/index.js";
import { times } from "./planted-draft.js";
import { assessPlanted, judge, tryModel } from "./planted-judge.js";
import { FAMILIES, familyOf, plantedModel, ROUND } from "./planted-models.js";
import { modelFile } from "./planted-text.js";

const FIRST = Number(process.env.TEST_FIRST_SEED ?? 0);
const COUNT = Math.ceil(ROUND * Number(process.env.TEST_SCALE ?? 1));
/** A sliver that HiGHS's presolve loses, a cut whose terms nearly cancel, an L that is used up, and a touchy substitution. */
const HARD_SEEDS = [49551, 64465, 92785, 97968];
/** A row whose coefficients on integers are seven orders of magnitude apart, and big-Ms that are only rounding. */
const FAINT_SEEDS = [505087, 201230];
/** Later decisions that are 0 but for rounding, and plans that gain from the rounding in large constants. */
const DUSTY_SEEDS = [22460, 124967, 160973, 12684];
const SEEDS = [...times(COUNT, (k) => FIRST + k), ...HARD_SEEDS, ...FAINT_SEEDS, ...DUSTY_SEEDS];

const seedsOf = (family, seeds = SEEDS) => seeds.filter((seed) => familyOf(seed) === family);

for (const family of Object.keys(FAMILIES)) {
  const seeds = seedsOf(family);
  const options = { timeout: 60_000 + 1000 * seeds.length, skip: seeds.length === 0 };
  test(`no answer is false of a planted plan: ${family} (${seeds.length} models)`, options, async () => {
    const falseSeeds = [];
    for (const seed of seeds) {
      const model = plantedModel(seed);
      const { faults } = await tryModel({ defineModel, solve, bound }, model).catch((error) => ({
        faults: [error.stack],
      }));
      if (faults.length === 0) continue;
      falseSeeds.push(seed);
      const [file, plan] = [modelFile(model), model.plan].map((part) => JSON.stringify(part));
      console.error([`seed ${seed}`, ...faults, `model: ${file}`, `plan: ${plan}`].join("\n"));
    }
    expect(falseSeeds).toEqual([]);
  });
}

test("small planted models are solved, and a result that is tampered with is caught", async () => {
  const seeds = seedsOf("random sides", times(ROUND, Number)).slice(0, 20);
  for (const seed of seeds) {
    const model = plantedModel(seed);
    const result = await solve(await defineModel(modelFile(model)), { workers: 1 });
    const faultsWith = (change) => judge(model, { ...result, ...change }, assessPlanted(model)).faults.join();
    expect(result.status, `seed ${seed}`).toBe("optimal");
    expect(faultsWith({})).toBe("");

    const { solution } = result;
    const worse = (model.sense === "minimize" ? 1 : -1) * (1 + Math.abs(solution.objective));
    expect(faultsWith({ status: "infeasible" })).toMatch(/infeasible/);
    expect(faultsWith({ bound: { value: solution.objective + worse } })).toMatch(/past a plan/);
    expect(faultsWith({ solution: { ...solution, objective: solution.objective - worse } })).toMatch(/objective/);
    const [entry] = model.chance;
    const stricter = { ...model, chance: [{ ...entry, rows: entry.rows.map((row) => [...row, [-1e9]]) }] };
    expect(judge(stricter, result, assessPlanted(model)).faults.join()).toMatch(/short of/);
  }
});
