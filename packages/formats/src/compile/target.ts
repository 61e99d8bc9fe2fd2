import { type Problem, readsLaw } from "@chancebound/core/internal";
import { parseExpression } from "../expression/parse.js";
import { Source } from "../expression/source.js";
import type { Model } from "../model.js";
import type { Place } from "../place.js";
import type { Base } from "./base.js";
import { CHANCE_SECTION, rowsOf } from "./chance.js";

import { Comparisons } from "./comparisons.js";
import type { RowContext } from "./row-context.js";

const CALL = /^\s*probability\s*\(/i;

/** The comparisons inside an objective that is `probability( )` alone. Undefined for any other objective. */
function comparisonsIn(source: Source, { names }: RowContext): string[] | undefined {
  const { text } = source;
  if (!CALL.test(text)) return undefined;
  const call = source.guard(() => parseExpression(text, (word) => names.names.has(word)));
  if (call.kind !== "call") return undefined;
  const parts = call.operands.flatMap((operand) => (operand.kind === "and" ? operand.operands : operand));
  const stray = parts.find(({ kind }) => kind !== "compare");
  if (stray) {
    throw source
      .at(stray.at)
      .fault("probability( ) takes a comparison such as gain >= 0, or several that hold together.");
  }
  return parts.map(({ at }, k) => {
    const next = parts[k + 1]?.at;
    return next === undefined
      ? text.slice(at, text.lastIndexOf(")"))
      : text.slice(at, next).replace(/(,|and)\s*$/i, "");
  });
}

/** The rows whose probability the model maximizes, if that is its objective. */
export function compileTarget(
  model: Model,
  base: Base | undefined,
  context: RowContext,
  root: Place,
): Problem["target"] {
  const place = root.at(model.minimize === undefined ? "maximize" : "minimize");
  const texts = comparisonsIn(new Source(String(model.minimize ?? model.maximize), place), context);
  if (!texts) return undefined;
  if (model.minimize !== undefined) {
    throw place.fault("A probability can only be maximized. Turn the comparison around, and maximize that.");
  }
  if (base && (base.program.offset !== 0 || base.program.cost.some((cost) => cost !== 0))) {
    throw place.fault("probability( ) must be the whole objective, but the base has an objective of its own.");
  }
  let name = "objective";
  while (Object.hasOwn(model.chance ?? {}, name)) name = `(${name})`;
  const require = texts.length > 1 ? texts : texts[0];
  const comparisons = new Comparisons(context, CHANCE_SECTION).of({
    name,
    require,
    place,
    requirePlace: place,
    joint: true,
  });

  const rows = comparisons.flatMap((comparison) => [...rowsOf(comparison)]);
  if (rows.length === 0) throw place.fault("No row of this comparison is left, so every plan meets it.");
  if (
    readsLaw(
      context.names,
      rows.map((row) => ({ ...row, components: context.names.derived.inputsOf(row.components) })),
      ({ momentsOnly }) => momentsOnly,
    )
  ) {
    throw place.fault(
      `probability( ) cannot be maximized over laws of which only the moments are known. Put the comparison under "chance", and use sweep.`,
    );
  }
  if (rows.every(({ components }) => components.length === 0)) place.warn("Nothing in probability( ) is random.");
  context.outliner.addChance(name, comparisons, [{ name }], []);
  return { name, rows };
}
