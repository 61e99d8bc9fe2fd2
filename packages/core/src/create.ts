import { InputError } from "./errors.js";
import { type LinearRow, packMatrix, packRows, type SparseVector, sparse } from "./linear.js";
import type { ChanceRow, Problem, RandomSource, Sense } from "./problem.js";
import { validateProblem } from "./validate.js";

/** The term coefficient · ξ[component] · x[variable]. Leave out either factor, or both for a constant. */
export interface Term {
  readonly coefficient: number;
  readonly variable?: number;
  readonly component?: number;
}

/** A problem over one vector x, by position. A single number stands for every variable. */
export interface ProblemInput {
  readonly sense?: Sense;
  readonly objective: ArrayLike<number>;
  readonly lower?: number | ArrayLike<number>;
  readonly upper?: number | ArrayLike<number>;
  readonly integer?: boolean | readonly boolean[];
  readonly constraints?: readonly {
    readonly name?: string;
    readonly coefficients: ArrayLike<number>;
    readonly lower?: number;
    readonly upper?: number;
  }[];
  readonly sources: readonly RandomSource[];
  /** Each row is a list of terms whose sum must be at least 0. */
  readonly chance: readonly {
    readonly name?: string;
    readonly risk: number;
    readonly rows: readonly (readonly Term[])[];
  }[];
}

const NO_VARIABLE = -1;

/** Gathers terms into the row "their sum ≥ 0". Like terms add up, and those that cancel are dropped. */
function chanceRow(name: string, terms: Iterable<Term>): ChanceRow {
  const groups = new Map<number | undefined, Map<number, number>>();
  for (const { coefficient, variable = NO_VARIABLE, component } of terms) {
    const group = groups.get(component) ?? new Map<number, number>();
    groups.set(component, group.set(variable, (group.get(variable) ?? 0) + coefficient));
  }
  const affine = (component?: number): SparseVector & { constant: number } => {
    const group = groups.get(component) ?? new Map<number, number>();
    const indices = [...group.keys()].filter((j) => j !== NO_VARIABLE && group.get(j) !== 0);
    return { indices, values: indices.map((j) => group.get(j) ?? 0), constant: group.get(NO_VARIABLE) ?? 0 };
  };
  const fixed = affine();
  const random = [...groups.keys()]
    .filter((component) => component !== undefined)
    .map((component) => ({ component, ...affine(component) }))
    .filter(({ indices, constant }) => indices.length > 0 || constant !== 0);
  return {
    name,
    fixed: { ...fixed, indices: Int32Array.from(fixed.indices), values: Float64Array.from(fixed.values) },
    components: Int32Array.from(random, ({ component }) => component),
    multipliers: packMatrix(random),
    offsets: Float64Array.from(random, ({ constant }) => constant),
  };
}

/** Builds and validates a problem from positions. Its variables are x[1] to x[n] in results. */
export function createProblem(input: ProblemInput): Problem {
  const n = input.objective.length;
  const spread = (what: string, given: number | ArrayLike<number>) => {
    if (typeof given === "number") return new Float64Array(n).fill(given);
    if (given.length !== n) throw new InputError(`${what} has ${given.length} entries for ${n} variables.`);
    return Float64Array.from(given);
  };
  const { integer = false, constraints = [] } = input;
  const names = constraints.map(({ name }, i) => name ?? `constraint ${i + 1}`);
  const rows = constraints.map(
    ({ coefficients, lower = -Infinity, upper = Infinity }, i): LinearRow => ({
      ...sparse(spread(names[i], coefficients)),
      lower,
      upper,
    }),
  );
  return validateProblem({
    sense: input.sense ?? "minimize",
    variables: {
      lower: spread("lower", input.lower ?? -Infinity),
      upper: spread("upper", input.upper ?? Infinity),
      integer: Uint8Array.from(spread("integer", typeof integer === "boolean" ? Number(integer) : integer.map(Number))),
      blocks: [{ name: "x", over: [{ name: "j", labels: Array.from({ length: n }, (_, j) => String(j + 1)) }] }],
    },
    objective: { coefficients: Float64Array.from(input.objective), constant: 0 },
    constraints: { ...packRows(rows), names },
    sources: input.sources,
    chance: input.chance.map(({ name: given, risk, rows }, c) => {
      const name = given ?? `chance ${c + 1}`;
      return {
        name,
        risk,
        rows: rows.map((terms, r) => chanceRow(rows.length > 1 ? `${name}[${r + 1}]` : name, terms)),
      };
    }),
  });
}
