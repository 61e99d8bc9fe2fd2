import {
  completePoint,
  decisionCount,
  InputError,
  matrixRow,
  objectiveValue,
  seededRandom,
  solutionValues,
  sparseDot,
  variableNames,
} from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { defineModel } from "../src/index.js";
import { rowValue } from "./helpers.js";
import { holdsInAnyCase, randomModel } from "./random-models.js";

/** Set MODELS for a longer run. */
const MODELS = Number(process.env.MODELS ?? 400);

const flat = (values, path = []) =>
  typeof values === "number"
    ? [[path.length > 1 ? `${path[0]}[${path.slice(1)}]` : path[0], values]]
    : Object.entries(values).flatMap(([key, inner]) => flat(inner, [...path, key]));

/** What the compiler leaves out must be as `mayBeAbsent` says, and it may add nothing. */
function compare(ours, naive, mayBeAbsent) {
  const left = new Map(ours);
  for (const [name, value] of naive) {
    const agrees = left.has(name)
      ? Math.abs(left.get(name) - value) <= 1e-7 * (1 + Math.abs(value))
      : mayBeAbsent(value);
    if (!agrees) throw new Error(`${name} is ${left.get(name)}, but should be ${value}.`);
    left.delete(name);
  }
  expect([...left.keys()]).toEqual([]);
}

async function outcomeOf({ model, variables, point, expected, sound }) {
  const problem = await defineModel(model).catch((error) => error);
  if (problem instanceof Error) {
    if (problem instanceof InputError && !sound && /(before the first|after the last) label of/.test(problem.message))
      return "refused";
    throw problem;
  }
  const own = decisionCount(problem);
  expect(variableNames(problem).slice(0, own)).toEqual(variables);
  const x = completePoint(problem, Float64Array.from(point.x.values()));
  const { constraints } = problem;
  const rows = constraints.names.map((name, i) => [
    name,
    sparseDot(matrixRow(constraints, i), x) - constraints.lower[i],
  ]);
  const ties = rows.splice(rows.length - (x.length - own));
  expect(ties.filter(([, value]) => Math.abs(value) > 1e-6)).toEqual([]);
  compare([["objective", objectiveValue(problem, x)]], [["objective", expected.objective]]);
  compare(rows, expected.constraints, holdsInAnyCase);
  const chanceRows = problem.chance.flatMap((one) => one.rows).map((row) => [row.name, rowValue(row, x, point.xi)]);
  compare(chanceRows, expected.chance, holdsInAnyCase);
  const defined = flat(solutionValues(problem, x).defined ?? {});
  const known = new Map(expected.defined);
  compare(
    defined.filter(([name]) => !Number.isNaN(known.get(name))),
    expected.defined,
    (value) => value === 0 || Number.isNaN(value),
  );
  return x.length > own ? "auxiliary" : "agreed";
}

async function tally(count, periods) {
  const outcomes = { agreed: 0, refused: 0, auxiliary: 0 };
  for (let seed = 0; seed < count; seed++) {
    const made = randomModel(seededRandom(seed, periods), periods);
    const outcome = await outcomeOf(made).catch((cause) => {
      const { define, minimize, constraints, chance } = made.model;
      throw new Error(`Seed ${seed}: ${cause.message}\n${JSON.stringify({ define, minimize, constraints, chance })}`, {
        cause,
      });
    });
    outcomes[outcome]++;
  }
  return outcomes;
}

test("random models mean what a naive evaluator says", { timeout: 600_000 }, async () => {
  const { agreed, refused } = await tally(MODELS, 4);
  expect(agreed).toBeGreaterThan(MODELS / 2);
  expect(refused).toBeGreaterThan(0);
});

test("so do long ones, whose running totals get auxiliary variables", { timeout: 600_000 }, async () => {
  expect((await tally(MODELS / 25, 120)).auxiliary).toBeGreaterThan(0);
});
