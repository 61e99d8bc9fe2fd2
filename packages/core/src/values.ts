import { InputError } from "./errors.js";
import type { Problem, VariableBlock } from "./problem.js";

/** A scalar is a number. Anything else nests by label, in the order of its sets. */
export type LabelledValues = number | { [label: string]: LabelledValues };

export type Values = Record<string, LabelledValues>;

export function blockSize({ over }: VariableBlock): number {
  return over.reduce((size, { labels }) => size * labels.length, 1);
}

/** Names such as `loss` and `ship[P1,C7]`, in the variables' order. */
export function variableNames({ variables }: Pick<Problem, "variables">): string[] {
  return variables.blocks.flatMap(({ name, over }) => {
    if (over.length === 0) return name;
    const paths = over
      .map(({ labels }) => labels)
      .reduce((heads, labels) => heads.flatMap((head) => labels.map((label) => `${head},${label}`)));
    return paths.map((path) => `${name}[${path}]`);
  });
}

/** Nests a point by name and label. `fromEntries` keeps a label such as `__proto__` an ordinary key. */
export function labelValues({ variables }: Pick<Problem, "variables">, x: ArrayLike<number>): Values {
  let next = 0;
  const nest = (over: VariableBlock["over"], depth: number): LabelledValues =>
    depth === over.length
      ? x[next++] + 0
      : Object.fromEntries(over[depth].labels.map((label) => [label, nest(over, depth + 1)]));
  return Object.fromEntries(variables.blocks.map(({ name, over }) => [name, nest(over, 0)]));
}

/** The inverse of `labelValues`. Every variable needs a finite value. */
export function pointFromValues(problem: Pick<Problem, "variables">, values: Values): Float64Array {
  const own = (map: unknown, key: string) => (Object.hasOwn(Object(map), key) ? Object(map)[key] : undefined);
  const flatten = (nested: unknown, [set, ...rest]: VariableBlock["over"]): unknown[] =>
    set ? set.labels.flatMap((label) => flatten(own(nested, label), rest)) : [nested];
  const flat = problem.variables.blocks.flatMap(({ name, over }) => flatten(own(values, name), over));
  const missing = flat.findIndex((value) => !Number.isFinite(value));
  if (missing >= 0) throw new InputError(`The solution has no finite value for ${variableNames(problem)[missing]}.`);
  return Float64Array.from(flat as number[]);
}
