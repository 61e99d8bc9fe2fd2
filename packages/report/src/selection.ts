import type { ChanceReport, Problem, Values, VariableBlock } from "@chancebound/core/internal";
import { indexedName } from "@chancebound/core/internal";
import { countOf } from "./figures.js";
import { entriesOf, type Grid, gridsOf, type Room, type Shown } from "./grids.js";

export interface Decision {
  readonly name: string;
  /** The variable's name without labels. */
  readonly family: string;
  readonly value: number;
  readonly unit?: string;
}

export interface Selection {
  readonly shown: readonly Decision[];
  /** How many were left out for being 0, and how many for being smaller than those shown. */
  readonly zeros: number;
  readonly smaller: number;
}

/** Up to this many decisions are listed even if they are 0. */
const FEW = 12;

/** The model's sets go in the order in which its variables, and then its definitions, first name them. */
export function shownBlock<Block extends VariableBlock>(
  { variables, definitions, outline }: Problem,
  block: Block,
): Block & Shown {
  if (block.over.length < 2) return { ...block, unit: outline?.units.get(block.name), order: [...block.over.keys()] };
  const tables = [...variables.blocks, ...(definitions?.blocks ?? []), block].filter(({ over }) => over.length > 1);
  const sets = tables.flatMap(({ over }) => over.map(({ name }) => name));
  const order = [...block.over.keys()].sort(
    (a, b) => sets.indexOf(block.over[a].name) - sets.indexOf(block.over[b].name),
  );
  return { ...block, unit: outline?.units.get(block.name), order };
}

export function decisionBlocks(problem: Problem): Shown[] {
  return problem.variables.blocks.filter(({ auxiliary }) => !auxiliary).map((block) => shownBlock(problem, block));
}

/** Each decision rule as a formula in its constants and slopes, which are listed with the decisions. */
export function ruleTexts({ variables }: Problem): string[] {
  const rules = new Map<string, string[]>();
  for (const { name, rule, over } of variables.blocks) {
    const own = variables.blocks.find((block) => rule && block.rule?.name === rule.name)?.over.length ?? 0;
    const further = over.slice(own).map((set) => set.name);
    const follows =
      rule?.follows !== undefined &&
      (/^[^-+*/]*(\[[^\]]*\]|\([^)]*\))?$/.test(rule.follows) ? rule.follows : `(${rule.follows})`);
    const term = !follows
      ? name
      : further.length > 0
        ? `sum(${name} * ${follows}, ${further.join(", ")})`
        : `${name} * ${follows}`;
    if (rule && !rules.get(rule.name)?.push(term)) rules.set(rule.name, [term]);
  }
  return Array.from(rules, ([name, terms]) => `${name} = ${terms.join(" + ")}`);
}

export const meanName = (name: string): string => `mean ${name}`;

/** The definitions, with a name that says so where the value is a mean. */
export function definedValues(problem: Problem, defined: Values = {}): [Shown[], Values] {
  const blocks = (problem.definitions?.blocks ?? [])
    .filter(({ name }) => Object.hasOwn(defined, name))
    .map((block) => shownBlock(problem, block));
  const shown = blocks.map((block) => (block.random ? { ...block, name: meanName(block.name) } : block));
  return [shown, Object.fromEntries(shown.map(({ name }, k) => [name, defined[blocks[k].name]]))];
}

/** Grids for the quantities that suit one, and a list of the `most` notable values of the others. */
export function arrangeValues(
  blocks: readonly Shown[],
  values: Values,
  room: Room,
  most: number,
): { grids: Grid[]; list: Selection } {
  const grids = gridsOf(blocks, values, room);
  const others = blocks.filter(({ name }) => !grids.some(({ names }) => names.includes(name)));
  return { grids, list: mainValues(others, values, most) };
}

/** The values worth a reader's eye, in the model's order: those that are not 0, or the `most` largest of them. */
export function mainValues(blocks: readonly Shown[], values: Values, most: number): Selection {
  const all = blocks.flatMap((block) =>
    entriesOf(block, values).map(({ labels, value }) => {
      const family = block.name;
      return { name: indexedName(family, labels), family, value, unit: block.unit };
    }),
  );
  const used = all.length <= FEW ? all : all.filter(({ value }) => value !== 0);
  // A scalar such as a total or a threshold matters whatever its size.
  const isScalar = ({ name, family }: Decision) => Number(name === family);
  const ranked = used.toSorted((a, b) => isScalar(b) - isScalar(a) || Math.abs(b.value) - Math.abs(a.value));
  const kept = new Set(ranked.slice(0, most));
  return {
    shown: used.filter((decision) => kept.has(decision)),
    zeros: all.length - used.length,
    smaller: used.length - kept.size,
  };
}

export function omittedDecisions({ zeros, smaller }: Selection): string | undefined {
  const parts = [
    smaller > 0 && countOf(smaller, "smaller value"),
    zeros > 0 && `${countOf(zeros, "value")} of 0`,
  ].filter(Boolean);
  return parts.length > 0 ? `Not shown: ${parts.join(", and ")}.` : undefined;
}

/** All requirements in the model's order, or the `most` with the least room above their level. */
export function tightestFirst<Report extends Pick<ChanceReport, "required" | "probability"> & { atLeast?: number }>(
  chance: Record<string, Report>,
  most: number,
): { shown: [string, Report][]; omitted: number } {
  const all = Object.entries(chance);
  const room = ([, { atLeast, probability, required }]: [string, Report]) => (atLeast ?? probability) - required;
  const shown = all.length <= most ? all : all.toSorted((a, b) => room(a) - room(b)).slice(0, most);
  return { shown, omitted: all.length - shown.length };
}
