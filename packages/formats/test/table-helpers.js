import { seededRandom } from "@chancebound/core/internal";
import { defineModel } from "../src/index.js";

export const csv = (rows, delimiter = ",") => rows.map((row) => row.join(delimiter)).join("\n");
export const day = (k) => new Date(Date.UTC(2024, 0, 1 + k)).toISOString().slice(0, 10);
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** Draws whole numbers from `least` to `most`. */
export function dice(seed) {
  const random = seededRandom(seed);
  return (least, most) => least + Math.floor(random() * (most - least + 1));
}

/** The first table of some random quantities, row by row, with all that was noted. */
export async function readRandom(random, files, { sets = {}, ...options } = {}) {
  const problem = await defineModel({ sets, variables: { x: {} }, random, minimize: "x" }, { files, ...options });
  const [{ values, width, weights, scenarioNames }] = problem.sources;
  const rows = Array.from({ length: values.length / width }, (_, s) => [
    ...values.subarray(s * width, (s + 1) * width),
  ]);
  return { rows, names: scenarioNames, weights: weights && [...weights], notes: problem.warnings.join("\n"), problem };
}

/** A table with its labels across the header. */
export const readWide = (table, keys = {}, sets = {}) =>
  readRandom({ d: { over: "s", file: "t", ...keys } }, { t: table }, { sets });

export const readColumn = (table, keys = {}) => readRandom({ d: { file: "t", ...keys } }, { t: table });
