import { boundRounding, type Clock, type Problem } from "@chancebound/core/internal";
import { BranchAndCut, Engine, type Handler, type Host, searchHost } from "@chancebound/mip/internal";
import { OracleHandler, suitsOracle } from "./handler.js";
import { boundedProgram, type IntegerTask } from "./task.js";

export const ORACLE_TREE = "oracle-tree";

/** Undefined if fixing the integers fixes every random coefficient, and some integer bears on a chance constraint. */
export function whyNotOracleTree(problem: Problem): string | undefined {
  const { integer } = problem.variables;
  const forms = problem.chance.flatMap(({ rows }) => rows.flatMap(({ fixed, multipliers }) => [fixed, multipliers]));
  if (!forms.some(({ indices }) => indices.some((j) => integer[j])))
    return "no chance constraint has an integer variable";
  const box = boundedProgram(problem);
  return problem.chance.every((constraint) => suitsOracle(problem, constraint, box))
    ? undefined
    : "a random coefficient belongs to a variable that is not a bounded integer";
}

export interface OracleOptions {
  /** Looks only for solutions below this, and below the incumbent. */
  readonly target?: number;
  /** By default, each chance constraint gets an oracle. */
  readonly handlers?: readonly Handler[];
}

/** The engine's branch and cut over oracles. Its first dive builds a plan greedily. */
export class OracleSearch {
  private readonly handlers: readonly Handler[];
  private readonly target: number;
  private driver: BranchAndCut | undefined;

  constructor(
    private readonly task: IntegerTask,
    { target = Infinity, handlers }: OracleOptions = {},
  ) {
    const { problem, search } = task;
    this.handlers =
      handlers ?? problem.chance.map((constraint) => new OracleHandler(problem, constraint, search.clock));
    this.target = target;
  }

  /** Whether every chance constraint is a covering one with cuts of its own. This search then beats a MIP. */
  get isCovering(): boolean {
    return this.handlers.every((handler) => handler instanceof OracleHandler && handler.oracle.isCovering);
  }

  /** A leaf that the oracles could not settle caps the bound. Once other methods have reached that, only a plan is left to find. */
  get canGain(): boolean {
    const { driver } = this;
    const { search } = this.task;
    return !driver || (!driver.isExhausted && !(search.incumbent() && driver.closedBound <= search.bound()));
  }

  /** Searches until the tree is exhausted, the clock expires or `isEnough` says so. A later call goes on from there. */
  async run(clock: Clock, isEnough = () => false): Promise<void> {
    this.driver ??= new BranchAndCut(await this.open());
    await this.driver.run(() => clock.expired() || !this.canGain || isEnough());
  }

  private open(): Promise<Engine> {
    const { problem, search, confirm } = this.task;
    const program = boundedProgram(problem);
    const target = boundRounding(program)(this.target);
    const own = (x: Float64Array) => x.slice(0, program.cost.length);
    const offer = (x: Float64Array) => confirm(own(x), ORACLE_TREE);
    const host: Host = {
      ...searchHost(search, () => ORACLE_TREE, own),
      objective: () => Math.min(target, search.incumbent()?.objective ?? Infinity),
      offer,
      guide: async (x) => void (await offer(x)),
    };
    return Engine.open(program, this.handlers, host);
  }
}
