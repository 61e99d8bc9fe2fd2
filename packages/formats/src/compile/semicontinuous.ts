import {
  type Definitions,
  NONE,
  type Operator,
  type Problem,
  packRows,
  reference,
  unpackRows,
} from "@chancebound/core/internal";
import type { Semicontinuous } from "./variables.js";

const NO_DEFINITIONS: Definitions = {
  starts: Int32Array.of(0),
  variables: new Int32Array(0),
  components: new Int32Array(0),
  coefficients: new Float64Array(0),
  blocks: [],
  auxiliary: new Int32Array(0),
};

/** Adds rows that say whether each variable lies past the middle of its gap, and makes them those of further auxiliary variables. */
function withSwitchRows(given: Definitions, all: readonly Semicontinuous[]): Definitions {
  const [starts, variables, coefficients, auxiliary] = [
    given.starts,
    given.variables,
    given.coefficients,
    given.auxiliary,
  ].map((own) => Array.from(own));
  const operations = new Map<number, Operator>(given.operations);
  const addRow = (...terms: [coefficient: number, variable: number][]) => {
    for (const [coefficient, variable] of terms) {
      coefficients.push(coefficient);
      variables.push(variable);
    }
    return starts.push(variables.length) - 2;
  };
  for (const { column, min, max } of all) {
    const [value, middle] = [addRow([1, column]), addRow([(min > 0 ? min : max) / 2, NONE])];
    auxiliary.push(addRow([1, reference(value)], [1, reference(middle)]));
    operations.set(starts.length - 2, min > 0 ? ">" : "<");
  }
  return {
    ...given,
    starts: Int32Array.from(starts),
    variables: Int32Array.from(variables),
    components: Int32Array.from(variables, (_, t) => given.components[t] ?? NONE),
    coefficients: Float64Array.from(coefficients),
    operations,
    auxiliary: Int32Array.from(auxiliary),
  };
}

/** Gives each variable a binary z, with min · z ≤ x ≤ max · z. It follows from x, so no plan need state it. */
export function withSwitches(problem: Problem, all: readonly Semicontinuous[]): Problem {
  if (all.length === 0) return problem;
  const { variables, objective, constraints, definitions = NO_DEFINITIONS } = problem;
  const first = variables.lower.length;
  const longer = (values: ArrayLike<number>, rest: number) =>
    Float64Array.from({ length: first + all.length }, (_, j) => values[j] ?? rest);
  const rows = all.flatMap(({ column, min, max, name }, k) => [
    { indices: [column, first + k], values: [1, -min], lower: 0, upper: Infinity, name: `the min of ${name}` },
    { indices: [column, first + k], values: [1, -max], lower: -Infinity, upper: 0, name: `the max of ${name}` },
  ]);
  const over = [{ name: "variable", labels: all.map(({ name }) => name) }];
  return {
    ...problem,
    variables: {
      lower: longer(variables.lower, 0),
      upper: longer(variables.upper, 1),
      integer: Uint8Array.from(longer(variables.integer, 1)),
      blocks: [...variables.blocks, { name: "(not 0)", over, auxiliary: true }],
    },
    objective: { ...objective, coefficients: longer(objective.coefficients, 0) },
    constraints: {
      ...packRows([...unpackRows(constraints), ...rows]),
      names: [...constraints.names, ...rows.map(({ name }) => name)],
    },
    definitions: withSwitchRows(definitions, all),
  };
}
