import {
  boundRounding,
  type Clock,
  cutoffAbove,
  cutoffRule,
  integerColumns,
  type LinearProgram,
  NEARLY_WHOLE,
} from "@chancebound/core/internal";
import { ConvexBuilder, variableUnits } from "@chancebound/solver/internal";
import type { Enforcement, Handler, Host, Node, Root } from "./handler.js";
import { NodeLp } from "./lp.js";
import { CutPool } from "./pool.js";

export interface EngineOptions {
  /** Typical sizes of the model's own variables, where its rows alone would not tell them. Added columns have the size 1. */
  readonly units?: Float64Array;
  /** For a root that goes on to HiGHS, and may grow too large for the dense simplex. */
  readonly prefersHighs?: boolean;
}

/** What both drivers work on: a program with its handlers' columns, its LP, and the pool of cuts. */
export class Engine {
  readonly clock: Clock;
  readonly pool: CutPool;
  /** The columns that must be whole, the model's own first. */
  readonly wholeColumns: readonly number[];
  readonly hasLocalCuts: boolean;
  /** Raises a bound to the next value that the objective can take. */
  readonly roundUp: (bound: number) => number;
  readonly cutoffBelow: (objective: number) => number;
  /** Cuts that rest on a cutoff leave out the plans beyond it, so no bound may pass the least of those. */
  private validBelow = Infinity;

  static async open(
    model: LinearProgram,
    handlers: readonly Handler[],
    host: Host,
    options: EngineOptions = {},
  ): Promise<Engine> {
    const builder = new ConvexBuilder(model);
    for (const handler of handlers) handler.formulate(builder);
    const program = builder.build();
    const own = options.units ?? variableUnits(model);
    const units = program.cost.map((_, j) => own[j] ?? 1);
    const lp = await NodeLp.open(program, { clock: host.clock, units, prefersHighs: options.prefersHighs });
    return new Engine(program, model.cost.length, units, handlers, host, lp);
  }

  private constructor(
    readonly program: LinearProgram,
    /** The number of the model's own variables. */
    readonly ownCount: number,
    readonly units: Float64Array,
    readonly handlers: readonly Handler[],
    readonly host: Host,
    readonly lp: NodeLp,
  ) {
    const { clock } = host;
    this.clock = clock;

    this.pool = new CutPool(this.lp, clock);
    this.wholeColumns = integerColumns(program);
    this.hasLocalCuts = handlers.some(({ hasLocalCuts }) => hasLocalCuts);
    this.roundUp = boundRounding(program);
    this.cutoffBelow = cutoffRule(program, host.gap);
    for (const { assumptions } of handlers) this.assume(assumptions);
  }

  readonly root: Root = {
    least: (forms) => {
      if (forms.length > 0) this.validBelow = Math.min(this.validBelow, cutoffAbove(this.host.objective()));
      return this.lp.least(forms, this.validBelow);
    },
    tighten: (column, lower, upper) => this.lp.setBounds(column, lower, upper),
    bindingCuts: () => this.lp.bindingCuts(),
    prices: () => this.lp.prices(),
  };

  /** The root, as handlers see it. */
  get rootNode(): Node {
    return { lower: this.lp.lower.slice(), upper: this.lp.upper.slice(), clock: this.clock, root: this.root };
  }

  assume(assumptions: readonly string[] = []): void {
    for (const assumption of assumptions) this.lp.assumptions.add(assumption);
  }

  /** What is known of the plans that this bound does not rule out, and all that it rests on. */
  proved(bound: number): { readonly bound: number; readonly assumptions: string[] } {
    return { bound: this.roundUp(Math.min(bound, this.validBelow)), assumptions: [...this.lp.assumptions] };
  }

  raiseBound(value: number, further: readonly string[] = []): void {
    const { bound, assumptions } = this.proved(value);
    this.host.raiseBound(bound, [...assumptions, ...further]);
  }

  fractionalColumns(x: Float64Array): number[] {
    return this.wholeColumns.filter((j) => Math.abs(x[j] - Math.round(x[j])) > NEARLY_WHOLE);
  }

  /** The best plan as a point of the program. */
  start(): Float64Array | undefined {
    const plan = this.host.point();
    if (!plan) return undefined;
    const x = new Float64Array(this.program.cost.length);
    x.set(plan.subarray(0, x.length));
    for (const handler of this.handlers) handler.extend?.(x);
    return x;
  }

  /** Returns false if some handler finds the node empty. */
  propagate(node: Node): boolean {
    for (const handler of this.handlers) {
      const cuts = handler.propagate?.(node) ?? [];
      if (cuts === "empty") return false;
      this.pool.add(cuts);
    }
    return true;
  }

  /** Asks the handlers about a whole point, up to the first that does not let it pass, and pools their cuts. */
  async enforce(x: Float64Array, node: Node, { isTrial = false, asksAll = false } = {}): Promise<Ruling> {
    let ruling: Ruling = {
      verdict: "holds",
      objective: this.program.cost.reduce((sum, c, j) => sum + c * x[j], this.program.offset),
      hasNewRows: false,
    };
    for (const handler of this.handlers) {
      const {
        verdict,
        cuts = [],
        underrated = 0,
      } = await (isTrial && handler.screen ? handler.screen(x, node) : handler.enforce(x, node));
      const hasNewRows = this.pool.add(cuts) || ruling.hasNewRows;
      ruling = { ...ruling, objective: ruling.objective + underrated, hasNewRows };
      if (verdict !== "holds" && !ruling.objector) ruling = { ...ruling, verdict, objector: handler };
      if (ruling.objector && !asksAll) break;
    }
    return ruling;
  }

  dispose(): void {
    this.lp.dispose();
  }
}

/** What the handlers together say of a whole point. */
export interface Ruling {
  readonly verdict: Enforcement["verdict"];
  /** The point's true objective, if it holds. */
  readonly objective: number;
  /** Whether cuts went straight to the LP. */
  readonly hasNewRows: boolean;
  /** The first handler that did not let the point pass. */
  readonly objector?: Handler;
}
