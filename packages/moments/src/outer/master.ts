import {
  type Box,
  type Clock,
  CUT_VIOLATION,
  type LinearRow,
  sparseDot,
  withoutIntegers,
  withRows,
  withTerms,
} from "@chancebound/core/internal";
import {
  ConvexBuilder,
  type ConvexOutcome,
  type ConvexProgram,
  type LinearModel,
  type LinearOptions,
  type Solver,
  solveConvex,
} from "@chancebound/solver/internal";

interface Cut {
  /** As it was given, and with the slack. */
  readonly given: LinearRow;
  readonly row: LinearRow;
  /** The last solve in which it was binding. */
  bindingAt: number;
  /** It proves the bound for some choice of integers, and so must stay. */
  isKept: boolean;
}

export interface Request {
  /** In place of the program's own. */
  readonly box: Box;
  /** How much every cut must leave of its share. Without it, that much is maximized in place of the objective. */
  readonly slack: number | undefined;
}

/** Cuts that no solve has needed for this long are dropped, once the pool has grown. */
const IDLE_SOLVES = 60;

/** A program with a growing pool of cuts. While it is linear, its continuous relaxation stays warm in HiGHS. */
export class Master {
  private cuts: Cut[] = [];
  private solves = 0;
  private readonly model: LinearModel | undefined;
  private loaded: Request;

  /** Its last variable stands for the slack, and is fixed at 0 there. */
  readonly program: ConvexProgram;

  constructor(
    private readonly solver: Solver,
    base: ConvexProgram,
    readonly clock: Clock,
  ) {
    const builder = new ConvexBuilder(base);
    builder.addVariable({ lower: 0, upper: 0 });
    const program = builder.build();
    this.program = program;
    this.model = program.convex.length === 0 ? solver.open(withoutIntegers(program)) : undefined;
    this.loaded = { box: program, slack: 0 };
  }

  private get slackVariable(): number {
    return this.program.cost.length - 1;
  }

  add(rows: readonly LinearRow[], isKept = false): void {
    const withSlack = rows.map((row) => withTerms(row, [this.slackVariable], [-1]));
    this.cuts.push(...withSlack.map((row, i) => ({ given: rows[i], row, bindingAt: this.solves, isKept })));
    this.model?.addRows(withSlack);
  }

  /** The cuts that prove a bound, and the others. In each list, those that were binding last come first. */
  byNeed(): { proving: LinearRow[]; others: LinearRow[] } {
    const cuts = this.cuts.toSorted((a, b) => b.bindingAt - a.bindingAt);
    const proves = ({ isKept, bindingAt }: Cut) => isKept || bindingAt === cuts[0].bindingAt;
    return {
      proving: cuts.filter(proves).map(({ given }) => given),
      others: cuts.filter((cut) => !proves(cut)).map(({ given }) => given),
    };
  }

  /** Keeps the cuts that bound the last solve for good. */
  keepBinding(): void {
    for (const cut of this.cuts) cut.isKept ||= cut.bindingAt === this.solves;
  }

  /** Solves without whole numbers. */
  async relax(request: Request): Promise<ConvexOutcome> {
    const { model, clock } = this;
    if (++this.solves % IDLE_SOLVES === 0) this.dropIdleCuts();
    const program = this.programFor(request);
    if (model) {
      const before = this.programFor(this.loaded);
      program.lower.forEach((lower, j) => {
        if (lower !== before.lower[j] || program.upper[j] !== before.upper[j])
          model.setBounds(j, lower, program.upper[j]);
      });
      if ((request.slack === undefined) !== (this.loaded.slack === undefined))
        model.setCost(program.cost, program.offset);
      this.loaded = request;
    }
    const outcome =
      model?.solve({ clock }) ??
      (await solveConvex(this.withCuts({ ...program, ...withoutIntegers(program) }), { clock, feasible: true }));
    const { x } = outcome;
    for (const cut of this.cuts)
      if (x && sparseDot(cut.row, x) <= cut.row.lower + CUT_VIOLATION) cut.bindingAt = this.solves;
    return outcome;
  }

  /** Solves with whole numbers. `found` holds the solutions met on the way, the best last. */
  async choose(
    box: Box,
    { gap, cutoff, clock, slack = 0 }: Required<Pick<LinearOptions, "gap" | "cutoff" | "clock">> & Partial<Request>,
  ) {
    const { solver } = this;
    const program = this.withCuts(this.programFor({ box, slack }));
    const found: Float64Array[] = [];
    const { bound, x, ray } = this.model
      ? solver.solve(program, {
          clock,
          gap,
          cutoff,
          emphasis: cutoff < Infinity ? "bound" : undefined,
          onSolution: (point) => found.push(point),
        })
      : await solveConvex(program, { clock, gap, feasible: true });
    return { bound, found: x && !ray && bound < cutoff ? [...found.slice(0, -1), x] : [] };
  }

  dispose(): void {
    this.model?.dispose();
  }

  private programFor({ box, slack }: Request): ConvexProgram {
    const { program, slackVariable } = this;
    const sides = {
      lower: box.lower.with(slackVariable, slack ?? -Infinity),
      upper: box.upper.with(slackVariable, slack ?? 1),
    };
    const objective = slack === undefined && {
      cost: program.cost.map((_, j) => (j === slackVariable ? -1 : 0)),
      offset: 0,
    };
    return { ...program, ...sides, ...objective };
  }

  private withCuts(program: ConvexProgram): ConvexProgram {
    return {
      ...program,
      ...withRows(
        program,
        this.cuts.map(({ row }) => row),
      ),
    };
  }

  private dropIdleCuts(): void {
    const isIdle = ({ isKept, bindingAt }: Cut) => !isKept && bindingAt < this.solves - IDLE_SOLVES;
    const first = this.program.rows.lower.length;
    this.model?.deleteRows(this.cuts.flatMap((cut, i) => (isIdle(cut) ? first + i : [])));
    this.cuts = this.cuts.filter((cut) => !isIdle(cut));
  }
}
