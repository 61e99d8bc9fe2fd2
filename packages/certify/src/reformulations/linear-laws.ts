import {
  type Clock,
  deterministicPart,
  isLinear,
  type Problem,
  packRows,
  type Rewrite,
  unpackRows,
  whyNotTable,
} from "@chancebound/core/internal";
import { inTime } from "@chancebound/probability/internal";
import { ConvexBuilder } from "@chancebound/solver/internal";
import { familiesOf } from "../schedule/families.js";
import { withEntriesAsRows } from "./as-rows.js";

/**
 * Beside tables, writes the entries on named laws that are linear in truth as ordinary rows, such as a quantile of one
 * demand. The methods for tables then apply as they are.
 */
export async function linearLaws(problem: Problem, clock: Clock): Promise<Rewrite | undefined> {
  const onLaws = problem.chance.filter((constraint) => whyNotTable(problem, constraint) !== undefined);
  if (!isLinear(problem) || onLaws.length === 0 || onLaws.length === problem.chance.length) return undefined;
  if ((await familiesOf(problem)).every((family) => family === "laws")) return undefined;
  const { LawHandler } = await import("@chancebound/moments/internal");
  const program = deterministicPart(problem);
  const linear = onLaws.flatMap((constraint) => {
    const handler = inTime(() => new LawHandler(problem, constraint, clock));
    const builder = new ConvexBuilder({ ...program, rows: packRows([]) });
    handler?.formulate(builder);
    const isWritten = handler?.isExact && !handler.hasTangents && builder.columnCount === program.cost.length;
    return isWritten ? { constraint, rows: unpackRows(builder.build().rows), assumptions: handler.assumptions } : [];
  });
  const rewrite = withEntriesAsRows(problem, linear);
  return rewrite && { ...rewrite, assumptions: linear.flatMap(({ assumptions }) => assumptions) };
}
