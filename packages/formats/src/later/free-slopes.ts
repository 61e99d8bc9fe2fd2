import { blockSize, componentLocator, matrixRow, type Problem } from "@chancebound/core/internal";
import type { Place } from "../place.js";
import { quote } from "../wording.js";

/** The rule whose slope a column is, if any. */
function ruleAt({ variables }: Problem, column: number): string | undefined {
  let end = 0;
  const block = variables.blocks.find((one) => {
    end += blockSize(one);
    return column < end;
  });
  return block?.rule?.follows === undefined ? undefined : block.rule.name;
}

/**
 * Refuses limits in every outcome that would keep a rule from following anything. Each end at which a law is unbounded
 * settles the sign of what multiplies it, and both signs leave only 0.
 */
export function requireFreeSlopes(problem: Problem, places: ReadonlyMap<string, Place>): void {
  const locate = componentLocator(problem);
  const signs = new Map<string, Set<number>>();
  const rows = problem.chance.flatMap(({ name, rows: own }) => {
    const place = places.get(name);
    return place ? own.map((row) => ({ ...row, place })) : [];
  });
  for (const { name, components, multipliers, offsets, place } of rows) {
    components.forEach((component, k) => {
      const [{ source, index }, { indices, values }] = [locate(component), matrixRow(multipliers, k)];
      if (source.kind === "table" || indices.length === 0) return;
      const { min, max } = source.laws[index].support;
      const key = `${indices} ${values.map((value) => value / values[0])} ${offsets[k] / values[0] + 0}`;
      const own = signs.get(key) ?? new Set();
      signs.set(key, own);
      if (max === Infinity) own.add(Math.sign(values[0]));
      if (min === -Infinity) own.add(-Math.sign(values[0]));
      const rule = own.size > 1 ? Array.from(indices, (j) => ruleAt(problem, j)).find(Boolean) : undefined;
      if (rule === undefined) return;
      const cause = `${quote(name)} must hold in every outcome, but ${quote(source.name)} is unbounded, so that would force a slope of ${quote(rule)}`;
      throw place.fault(
        `${cause} to ${offsets[k] === 0 ? "0" : "one value"}. Put the limit under "chance", or truncate the law.`,
      );
    });
  }
}
