import { availableParallelism } from "node:os";
import { type Distribution, seededStream } from "@chancebound/core/internal";
import { uniform } from "@chancebound/distributions";
import { statisticalBound, validateSolution } from "@chancebound/statistical";
import { highs } from "./baselines.js";
import { type Benchmark, checkEqual, fastest, figure, list, speedUp } from "./measure.js";
import { coveringOnLaws, LEAST_AMOUNT } from "./models.js";

const law = uniform({ min: 0.3, max: 1.7 });
const workers = availableParallelism();

/** The same law, which also appends each batch of draws to `batches`. */
function recording(batches: Float64Array[]): Distribution {
  return {
    ...law,
    recipe: undefined,
    sampleFromUniforms(draws, random) {
      law.sampleFromUniforms?.(draws, random);
      batches.push(draws.slice());
    },
  };
}

/** The paper's (15) as the text of an LP file. */
function sampledLp(columns: readonly Float64Array[]): string {
  const rows = list(columns[0].length, (s) => `${columns.map((column, j) => `${column[s]} x${j}`).join(" + ")} >= 1`);
  const objective = columns.map((_, j) => `x${j}`).join(" + ");
  const bounds = columns.map((_, j) => `x${j} >= ${LEAST_AMOUNT}`);
  return ["Minimize", objective, "Subject To", ...rows, "Bounds", ...bounds, "End"].join("\n");
}

/** The last row of the paper's Table 2. The baseline solves the very samples that we draw. */
export const statistical: Benchmark = async (tiny) => {
  const [n, sampleSize] = tiny ? [10, 10] : [500, 50];
  const options = { sampleSize, rank: 1, confidence: 0.999 };
  const problem = coveringOnLaws(list(n, () => law));
  const ours = await fastest(() => statisticalBound(problem, { ...options, workers }), tiny);

  const batches: Float64Array[] = [];
  const recorded = recording(batches);
  await statisticalBound(coveringOnLaws(list(n, () => recorded)), options);
  const texts = list(ours.value.replications ?? 0, (i) => sampledLp(batches.slice(i * n, (i + 1) * n)));
  const solveAll = () => Math.min(...texts.map((text) => highs.solve(text, { output_flag: false }).ObjectiveValue));
  const baseline = await fastest(solveAll, tiny);
  checkEqual(ours.value.value, baseline.value);
  const work = `Statistical bound, n = ${n}, N = ${sampleSize}`;
  return [speedUp(work, ours, baseline, 5, `${texts.length} calls of \`highs.solve\``)];
};

function plainLoop(x: Float64Array, samples: number): number {
  const random = seededStream(1);
  let held = 0;
  for (let s = 0; s < samples; s++) {
    let sum = 0;
    for (let j = 0; j < x.length; j++) sum += x[j] * (law.sample?.(random) ?? NaN);
    if (sum >= 1) held++;
  }
  return held / samples;
}

export const validation: Benchmark = async (tiny) => {
  const [n, samples] = [100, tiny ? 10_000 : 1_000_000];
  const problem = coveringOnLaws(list(n, () => law));
  const x = new Float64Array(n).fill(1.0712 / n);
  const ours = await fastest(() => validateSolution(problem, x, { samples, workers }), tiny);
  const baseline = await fastest(() => plainLoop(x, samples), tiny);
  const standardError = Math.sqrt((2 * baseline.value * (1 - baseline.value)) / samples);
  checkEqual(ours.value.chance[problem.chance[0].name].probability, baseline.value, 5 * standardError);
  return [speedUp(`Validation, n = ${n}, ${figure(samples)} samples`, ours, baseline, 2.5, "a plain loop")];
};
