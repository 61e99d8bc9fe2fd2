import { HEADER, Model, UnprovableError, whyNoPlan } from "@chancebound/checker/internal";
import {
  type Clock,
  CUTTING_GAP,
  DEFAULT_GAP,
  LEAST_GAP,
  limitEffort,
  objectiveValue,
  type Problem,
  type StopOptions,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import { scaleModel, scalingMaps, scenarioModel, whyNotAllScenarios } from "@chancebound/scenarios/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import { CuttingTree } from "./cutting-tree.js";
import { HingeTree, suitsHingeTree } from "./hinge-tree.js";
import { Setting } from "./setting.js";
import { spelled } from "./sums.js";
import { Writer } from "./writer.js";

/** In nominal seconds: what the tree with binaries gets before the hinge tree takes over. */
const FIRST_EFFORT = 0.3;
/** The share of the time that is left for writing a tree out. */
const WRITING_SHARE = 0.35;
/** The hinge tree's first cutoff leaves this share of the gap, and each later one this share of the last's. */
const GAP_LEFT = 0.4;

/** What a proof should reach, and when it must end. */
export interface ProofOptions extends StopOptions {
  /** The best plan. Without one, the proof goes for infeasibility. */
  readonly plan?: Float64Array;
  /** The relative gap to the plan that is enough. */
  readonly gap?: number;
}

/** A proof, and what it shows. */
export interface Proof {
  /** Without their line ends. */
  readonly lines: readonly string[];
  /** In the minimizing sense: +∞ if there is no plan, and −∞ if nothing was proved. */
  readonly bound: number;
}

/** Undefined if the problem can have a proof. */
export function whyNoProof(problem: Problem): string | undefined {
  try {
    new Model(problem);
  } catch (error) {
    if (error instanceof UnprovableError) return error.message;
    throw error;
  }
  return whyNotAllScenarios(problem);
}

/** Searches again below the plan, keeping the reason for each step, and writes the steps that the leaves use. */
export async function prove(problem: Problem, options: ProofOptions = {}): Promise<Proof> {
  const { plan, gap = DEFAULT_GAP } = options;
  const clock = startClock(options);
  const exactModel = new Model(problem);
  const scaled = scaleModel(scenarioModel(problem));
  const objective = plan ? senseSign(problem) * objectiveValue(problem, plan) : Infinity;
  const size = plan ? Math.abs(objective) || LEAST_GAP * largestMagnitude(problem.objective.coefficients) : 0;
  const target = objective - 0.9 * Math.max(gap, LEAST_GAP) * size;
  /** Ends while there is still time to write what it has found. */
  const searching = (): Clock => {
    const spare = WRITING_SHARE * clock.secondsLeft();
    return { ...clock, expired: () => clock.expired() || (spare < Infinity && clock.secondsLeft() <= spare) };
  };

  const setting = new Setting(exactModel, scaled, target);
  const usesHinges = plan !== undefined && suitsHingeTree(scaled);
  const tree = await CuttingTree.open(setting, clock);
  try {
    if (!setting.draft.hasCrossed) await tree.run(usesHinges ? limitEffort(searching(), FIRST_EFFORT) : searching());
  } finally {
    tree.dispose();
  }
  let best = await new Writer(setting, clock).write(tree.root);

  for (
    let left = Math.min(objective - best.bound, size);
    usesHinges && best.bound < target - CUTTING_GAP * size && !clock.expired();
  ) {
    left *= GAP_LEFT;
    const attempt = new Setting(exactModel, scaled, left > 10 * (objective - target) ? objective - left : target);
    const hinges = new HingeTree(attempt, scalingMaps(scaled).fromOriginal(plan), searching());
    const root = await hinges.refute().finally(() => hinges.dispose());
    const written = root && (await new Writer(attempt, clock).write(root));
    if (!written || written.bound <= best.bound) break;
    best = written;
  }
  const values = plan && Array.from(plan);
  const first = values && !whyNoPlan(exactModel, values) ? [["plan", ...values.map(spelled)].join(" ")] : [];
  return { lines: [HEADER, ...first, ...best.lines], bound: best.bound };
}
