import type { Distribution, Recipe } from "../distribution.js";
import type { LawSource, Problem, RandomSource, TableSource } from "../problem.js";

/** A problem as plain data, which can be sent to a worker thread. */
export interface PackedProblem extends Omit<Problem, "sources"> {
  readonly sources: readonly (
    | TableSource
    | (Omit<LawSource, "laws"> & { recipes?: readonly Recipe[]; laws?: LawSource["laws"] })
  )[];
}

/** Undefined if a law is made of the user's own functions, which cannot leave their thread. */
export function packProblem(problem: Problem): PackedProblem | undefined {
  const sources: PackedProblem["sources"][number][] = [];
  for (const source of problem.sources) {
    if (source.kind === "table" || source.derived) sources.push(source);
    else {
      const recipes = source.laws.flatMap(({ recipe }) => recipe ?? []);
      if (recipes.length < source.laws.length) return undefined;
      sources.push({ kind: "laws", name: source.name, recipes });
    }
  }
  return { ...problem, sources, outline: undefined };
}

type Factories = Record<string, (parameters: unknown) => Distribution | Promise<Distribution>>;

async function follow({ factory, parameters, truncation }: Recipe, factories: Factories): Promise<Distribution> {
  const law = await factories[factory](parameters);
  return (truncation && law.truncate?.(truncation)) ?? law;
}

export async function lawFrom(recipe: Recipe): Promise<Distribution> {
  return follow(recipe, await import(/* @vite-ignore */ recipe.module));
}

export async function unpackProblem(packed: PackedProblem): Promise<Problem> {
  const modules = new Map<string, Factories>();
  const rebuilt = new Map<Recipe, Distribution>();
  const sources: RandomSource[] = [];
  for (const source of packed.sources) {
    if (source.kind === "table" || !source.recipes) {
      sources.push(source as RandomSource);
      continue;
    }
    const laws: Distribution[] = [];
    for (const recipe of source.recipes) {
      const factories = modules.get(recipe.module) ?? (await import(/* @vite-ignore */ recipe.module));
      const law = rebuilt.get(recipe) ?? (await follow(recipe, factories));
      modules.set(recipe.module, factories);
      rebuilt.set(recipe, law);
      laws.push(law);
    }
    sources.push({ kind: "laws", name: source.name, laws });
  }
  return { ...packed, sources };
}
