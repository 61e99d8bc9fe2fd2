import { seededRandom } from "@chancebound/core";
import { DenseMatrix, runRegisterLoop } from "@chancebound/solver/internal";
import { type Benchmark, checkEqual, fastest, figure } from "./measure.js";

const GOAL = 0.6;

/** The Gram product, which takes most of an interior point's time, against the machine's limit in WebAssembly. */
export const gram: Benchmark = async (tiny) => {
  const [rows, n] = tiny ? [50, 10] : [5000, 500];
  const random = seededRandom(7);
  const matrix = new DenseMatrix(rows, n, { gram: true });
  for (let i = 0; i < rows; i++) matrix.row(i).set(matrix.row(i).map(random));
  const weights = new Float64Array(rows).map(random);
  const ours = await fastest(() => matrix.gram(weights), tiny);
  const corner = weights.reduce((sum, weight, i) => sum + weight * matrix.row(i)[n - 1] * matrix.row(i)[0], 0);
  checkEqual(ours.value[(n - 1) * matrix.stride], corner);

  const limit = await fastest(() => runRegisterLoop(tiny ? 1000 : 2e7), tiny);
  const [speed, topSpeed] = [(rows * n * (n + 1)) / ours.seconds, limit.value / limit.seconds];
  return [
    {
      work: `Gram product, ${figure(rows)} × ${n}`,
      ours: `${figure(speed / 1e9)} GFLOP/s`,
      baseline: `${figure(topSpeed / 1e9)} GFLOP/s, a loop on registers`,
      result: `${figure((100 * speed) / topSpeed)}% of the limit`,
      goal: `${100 * GOAL}%`,
      met: speed >= GOAL * topSpeed,
    },
  ];
};
