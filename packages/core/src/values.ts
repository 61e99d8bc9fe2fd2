import { completePoint, type WithAuxiliaries } from "./definitions.js";
import { InputError } from "./errors.js";
import type { Problem, VariableBlock } from "./problem.js";

/** A scalar is a number. Anything else nests by label, in the order of its sets. */
export type LabelledValues = number | { [label: string]: LabelledValues };

/** Shadow prices, nested like values. One that is not unique or not known is null. */
export type LabelledPrices = number | null | { [label: string]: LabelledPrices };

/** Numbers by name and label. */
export type Values = Record<string, LabelledValues>;

export function blockSize({ over, entries }: VariableBlock): number {
  return entries?.length ?? over.reduce((size, { labels }) => size * labels.length, 1);
}

/** The labels of each of the block's entries. */
export function blockLabels(block: VariableBlock): string[][] {
  const { over, entries } = block;
  return Array.from({ length: blockSize(block) }, (_, k) => {
    const path = new Array<string>(over.length);
    for (let d = over.length - 1, rest = entries?.[k] ?? k; d >= 0; d--) {
      const { labels } = over[d];
      path[d] = labels[rest % labels.length];
      rest = Math.floor(rest / labels.length);
    }
    return path;
  });
}

/** Names such as `loss` and `ship[P1,C7]`, in the variables' order. */
export function variableNames({ variables }: Pick<Problem, "variables">): string[] {
  return variables.blocks.flatMap((block) => blockLabels(block).map((labels) => indexedName(block.name, labels)));
}

function child(map: unknown, key: string): LabelledValues | undefined {
  return Object.hasOwn(Object(map), key) ? Object(map)[key] : undefined;
}

/** Plain assignment would not make `__proto__` an ordinary key. */
function put<T>(map: Record<string, unknown>, key: string, value: T): T {
  if (key !== "__proto__") map[key] = value;
  else Object.defineProperty(map, key, { value, enumerable: true, writable: true, configurable: true });
  return value;
}

/** Sets the value at a path of keys, and makes the maps on the way. */
export function putNested(root: Record<string, unknown>, path: readonly string[], value: number | null): void {
  let map = root;
  for (let d = 0; d < path.length - 1; d++) {
    const inner = child(map, path[d]);
    map = typeof inner === "object" ? inner : put<Values>(map, path[d], {});
  }
  put(map, path[path.length - 1], value === null ? null : value + 0);
}

/** Nests the blocks' entries, and leaves out those without a value. */
export function nest<Block extends VariableBlock>(
  blocks: readonly Block[],
  valueAt: (block: Block, entry: number) => number | undefined,
): Values {
  const values: Values = {};
  for (const block of blocks) {
    if (block.over.length > 0) put(values, block.name, {});
    blockLabels(block).forEach((labels, k) => {
      const value = valueAt(block, k);
      if (value !== undefined) putNested(values, [block.name, ...labels], value);
    });
  }
  return values;
}

const ownBlocks = ({ variables }: Pick<Problem, "variables">) => variables.blocks.filter(({ auxiliary }) => !auxiliary);

/** Nests a point by name and label. */
export function labelValues(problem: Pick<Problem, "variables">, x: ArrayLike<number>): Values {
  let next = 0;
  return nest(ownBlocks(problem), () => x[next++]);
}

/** The inverse of `labelValues`. Every variable needs a finite value. */
export function pointFromValues(problem: WithAuxiliaries, values: Values): Float64Array {
  const flat = ownBlocks(problem).flatMap((block) =>
    blockLabels(block).map((labels) => labels.reduce(child, child(values, block.name))),
  );
  const missing = flat.findIndex((value) => !Number.isFinite(value));
  if (missing >= 0) throw new InputError(`The solution has no finite value for ${variableNames(problem)[missing]}.`);
  return completePoint(problem, Float64Array.from(flat as number[]));
}

export function indexedName(name: string, labels: readonly string[]): string {
  return labels.length > 0 ? `${name}[${labels.join(",")}]` : name;
}
