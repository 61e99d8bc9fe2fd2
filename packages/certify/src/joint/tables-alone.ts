import {
  CUT_VIOLATION,
  deterministicPart,
  keepingPoints,
  type LinearRow,
  type Problem,
  packRows,
  type Search,
  unpackRows,
  withProgram,
  withRows,
} from "@chancebound/core/internal";
import { LawHandler } from "@chancebound/moments/internal";
import { brokenRows, ConvexBuilder } from "@chancebound/solver/internal";
import { recheck } from "../recheck.js";
import { type Family, partOf } from "../schedule/families.js";
import { contextThrough, cutoffFinding, type Solve, simplified } from "../search/nested.js";

/**
 * In nominal seconds: what the first turn may still take once its best point is known to break a law. Its bounds hold all
 * the same, so each later turn gets twice as much.
 */
const FIRST_GRACE = 1;

/**
 * The methods for tables are far stronger than a big-M form. They search the tables with only tangents in place of the
 * laws, and each point of theirs that breaks a law brings more tangents.
 */
export class TablesAlone {
  private readonly tangents: LinearRow[] = [];
  private handlers: LawHandler[] | undefined;
  private columnCount = 0;
  private turns = 0;

  constructor(
    private readonly problem: Problem,
    private readonly families: readonly Family[],
    private readonly search: Search,
    private readonly solve: Solve,
  ) {}

  /** Returns the best point of the relaxation, and whether another turn could gain more. */
  async run(effort: number): Promise<{ x?: Float64Array; goesOn: boolean }> {
    const { problem, families, search } = this;
    const best = search.incumbent();
    if (best) this.touch(best.x);
    const tables = partOf(problem, families, "levels", "tables");
    const model = simplified(withProgram(tables, withRows(deterministicPart(problem), this.tangents)));
    const began = search.clock.effort();
    let end = began + effort;
    const grace = FIRST_GRACE * 2 ** this.turns++;
    const offer: Search["offer"] = (x, method) => {
      const isPlan = search.offer(x, method) || recheck(problem, x) !== undefined;
      end = isPlan ? began + effort : Math.min(end, search.clock.effort() + grace);
      return isPlan;
    };
    const clock = { ...search.clock, expired: () => search.clock.effort() >= end || search.clock.expired() };
    const assumptions = this.handlers?.flatMap((handler) => handler.assumptions);
    const rewrite = { ...keepingPoints(model, "relaxation"), assumptions };
    const context = contextThrough(rewrite, { ...search, offer }, { clock });
    const known = best && [cutoffFinding(best.x, best.objective, "tables-alone")];
    const { solution } = await this.solve({ ...context, known }, { threads: ["opening", "leader", "helper"] });
    const isCut =
      solution !== undefined && solution.x !== best?.x && !recheck(problem, solution.x) && this.touch(solution.x);
    return { x: solution?.x, goesOn: isCut || search.clock.effort() >= end };
  }

  /** Returns whether a tangent at x cuts it off. */
  private touch(x: Float64Array): boolean {
    const { problem, families, search } = this;
    // Rows that need columns of their own would keep plans from carrying over.
    const isOwn = ({ indices }: LinearRow) => Array.from(indices).every((j) => j < x.length);
    const found: LinearRow[] = [];
    if (!this.handlers) {
      const builder = new ConvexBuilder({ ...deterministicPart(problem), rows: packRows([]) });
      this.handlers = partOf(problem, families, "laws").chance.map(
        (constraint) => new LawHandler(problem, constraint, search.clock),
      );
      for (const handler of this.handlers) handler.formulate(builder);
      this.columnCount = builder.columnCount;
      found.push(...unpackRows(builder.build().rows));
    }
    const point = new Float64Array(this.columnCount).map((_, j) => x[j] ?? 0);
    const rows = [...found, ...this.handlers.flatMap((handler) => handler.separate(point))].filter(isOwn);
    this.tangents.push(...rows);
    return brokenRows(rows, x, CUT_VIOLATION).length > 0;
  }
}
