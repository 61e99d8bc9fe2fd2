import { blockSize, type Problem, senseSign } from "@chancebound/core/internal";
import type { Requirements, Stated } from "../compile/comparison.js";
import type { Names } from "../compile/names.js";
import { add, divide } from "../expression/arithmetic.js";
import { jointAxes } from "../expression/axis.js";
import type { Source } from "../expression/source.js";
import type { Value } from "../expression/value.js";
import type { Variable } from "../model.js";
import type { LaterVariable } from "./declared.js";

interface Tail {
  readonly name: string;
  readonly over: readonly string[];
  readonly source: Source;
  /** Its row in the present pass. */
  row?: Stated;
}

/**
 * Writes cvar(e) of free later variables as Rockafellar and Uryasev do: t + mean(u) / share, with a threshold t that is
 * chosen beforehand, and a later excess u ≥ max(e − t, 0).
 */
export class LaterTails {
  private readonly bySite = new Map<string, Tail>();
  private declaredCount = 0;

  constructor(private readonly later: readonly LaterVariable[]) {}

  get thresholds(): Record<string, Variable> {
    return Object.fromEntries([...this.bySite.values()].map(({ name, over }) => [`${name}.threshold`, { over }]));
  }

  get excesses(): LaterVariable[] {
    const after = [...new Set(this.later.flatMap((one) => one.after))];
    return [...this.bySite.values()].map(({ name, over, source }) => ({
      name: `${name}.excess`,
      entry: { over, min: 0, after },
      place: source.place,
      after,
    }));
  }

  /** Whether the last pass met a call that had no variables yet. */
  hasGrown(): boolean {
    const before = this.declaredCount;
    this.declaredCount = this.bySite.size;
    return this.declaredCount > before;
  }

  tailMean(body: Value, share: Value, site: string, source: Source, { names, store }: Names): Value {
    const over = jointAxes([body.over, share.over]).map(({ set }) => set.name);
    const tail = this.bySite.get(site) ?? { name: `cvar${this.bySite.size + 1}`, over, source };
    this.bySite.set(site, tail);
    const spot = source.at(0);
    const [threshold, excess] = ["threshold", "excess"].map((part) => names.get(`${tail.name}.${part}`)?.value());
    if (!threshold || !excess) return store.expectation(body, spot);
    const left = add([threshold, excess], [1, 1], spot);
    const difference = add([left, body], [1, -1], spot);
    tail.row = {
      difference,
      operator: ">=",
      left,
      right: body,
      side: [],
      texts: ["", ""],
      at: 0,
      source,
      position: [],
    };
    return add([threshold, divide(store.expectation(excess, spot), share, spot)], [1, 1], spot);
  }

  constraints(): Requirements[] {
    return [...this.bySite.values()].flatMap(({ name, row, source: { place } }) =>
      row ? { name, stated: [row], place, requirePlace: place } : [],
    );
  }

  /** Only an objective that gains from a lower tail pushes the threshold to its place. */
  requireCosted(problem: Problem): void {
    const { blocks } = problem.variables;
    for (const { name, source } of this.bySite.values()) {
      const position = blocks.findIndex((block) => block.name === `${name}.threshold`);
      const first = blocks.slice(0, position).reduce((sum, block) => sum + blockSize(block), 0);
      const costs = problem.objective.coefficients.subarray(first, first + blockSize(blocks[position]));
      if (costs.every((cost) => senseSign(problem) * cost > 0)) continue;
      const rule =
        "With later variables that equalities do not fix, cvar( ) must stand in the objective, and be minimized there.";
      throw source.place.fault(`${rule} It takes a loss, so the mean of the lowest gains is -cvar(-e, …).`);
    }
  }
}
