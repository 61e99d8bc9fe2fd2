import type { Affine, Box, ChanceRow, Distribution, Interval, ProgramBuilder } from "@chancebound/core/internal";
import { combine, multiplier, plus, scaled, signOver, variableAffine } from "./affine.js";
import { type Part, scenarioWeights } from "./parts.js";

/**
 * Adds the linear rows that make a chance row hold in every scenario of its tables, and wherever its laws fall
 * within `endsOf`. `box` holds every feasible x.
 */
export function requireWorstCase(
  builder: ProgramBuilder,
  { row, parts, box }: { readonly row: ChanceRow; readonly parts: readonly Part[]; readonly box: Box },
  endsOf: (law: Distribution) => Interval,
): void {
  const require = ({ indices, values, constant }: Affine) =>
    builder.addRow({ indices, values, lower: -constant, upper: Infinity });
  const leastOf = (options: readonly Affine[]) => {
    if (options.length === 1) return options[0];
    const least = variableAffine(builder.addVariable());
    for (const option of options) require(plus(option, -1, least));
    return least;
  };
  const worst = parts.map((part) => {
    if (part.kind === "table") {
      const { table, positions, columns } = part;
      const inScenario = (s: number) =>
        combine(positions.map((j, k) => [table.values[s * table.width + columns[k]], multiplier(row, j)] as const));
      return leastOf([...scenarioWeights(table).entries()].flatMap(([s, weight]) => (weight > 0 ? inScenario(s) : [])));
    }
    const factor = multiplier(row, part.position);
    const sign = signOver(factor, box);
    const { min, max } = endsOf(part.law);
    const ends = sign > 0 ? [min] : sign < 0 ? [max] : [min, max];
    // An outcome without limit must not be able to hurt.
    for (const end of ends) if (!Number.isFinite(end)) require(scaled(Math.sign(end), factor));
    const finite = ends.filter(Number.isFinite);
    return leastOf((finite.length > 0 ? finite : [0]).map((end) => scaled(end, factor)));
  });
  require(combine([row.fixed, ...worst].map((term) => [1, term] as const)));
}
