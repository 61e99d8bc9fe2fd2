import { type Clock, hasIntegers, type LinearRow } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver";
import type { ConvexOutcome, ConvexProgram, LinearModel } from "@chancebound/solver/internal";

/** A linear program that gains rows from round to round, and starts each from the last one's basis. */
export class GrowingLp {
  private readonly seen = new WeakSet<LinearRow>();
  private readonly known = new Set<string>();

  private constructor(private readonly model: LinearModel) {}

  /** Gives nothing for a program that is not linear. */
  static async open(program: ConvexProgram): Promise<GrowingLp | undefined> {
    if (program.convex.length > 0 || program.objective || hasIntegers(program)) return undefined;
    return new GrowingLp((await loadSolver()).open(program));
  }

  /** Adds the rows that are new. Gives nothing unless there is then an optimum. */
  optimumWith(rows: readonly LinearRow[], clock: Clock): ConvexOutcome | undefined {
    const fresh: LinearRow[] = [];
    for (const row of rows.filter((one) => !this.seen.has(one))) {
      const key = `${row.lower} ${row.indices} ${row.values}`;
      if (!this.known.has(key)) fresh.push(row);
      this.seen.add(row);
      this.known.add(key);
    }
    this.model.addRows(fresh);
    const { status, bound, x } = this.model.solve({ clock });
    return status === "optimal" ? { status, bound, x } : undefined;
  }

  dispose(): void {
    this.model.dispose();
  }
}
