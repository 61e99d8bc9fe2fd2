import type {
  Bound,
  ChanceReport,
  CheckResult,
  Infeasibility,
  Problem,
  Result,
  Sense,
  SweepResult,
  VariedResult,
  Violation,
} from "@chancebound/core";
import { relativeGap } from "@chancebound/core";
import { countOf, formatNumber, formatPercent, listSome, valueText } from "./figures.js";

// What a result says, in plain sentences. The terminal and the page share them.

export interface Headline {
  readonly title: string;
  readonly sentence: string;
}

const better = (sense: Sense) => (sense === "minimize" ? "lower" : "higher");

/** A gap this small is rounding, and its digits would only distract. */
const NO_GAP = 1e-7;

export function formatGap(gap: number): string {
  return gap < NO_GAP ? "0%" : formatPercent(gap, "up");
}

function certainty({ confidence, assumptions = [] }: Pick<Bound, "confidence" | "assumptions">): string {
  const level = confidence < 1 ? `with ${formatPercent(confidence, "down")} confidence` : "certain";
  return assumptions.length > 0 ? `${level}, given the assumption below` : level;
}

function boundClaim(bound: Bound, sense: Sense): string {
  return `no plan can be ${better(sense)} (${certainty(bound)})`;
}

function roomToImprove(objective: number, bound: number, gap: number): string {
  if (gap < NO_GAP) return "no plan can do better";
  return `no plan can do better by more than ${formatNumber(Math.abs(objective - bound))}`;
}

/** The gap to a sampled bound, where that says more than the certain one. */
function likelyGap(objective: number | undefined, bound: Bound | undefined, certain: number | null) {
  if (objective === undefined || !bound || !Number.isFinite(bound.value)) return undefined;
  const gap = relativeGap(objective, bound.value);
  return gap < (certain ?? Infinity) ? { bound, gap, room: roomToImprove(objective, bound.value, gap) } : undefined;
}

/** A percentage misleads when the two sides are far apart, or differ in sign. */
function distance(objective: number, bound: Bound, gap: number): string {
  return gap < 0.5 ? formatGap(gap) : formatNumber(Math.abs(objective - bound.value));
}

/** The name, figure and meaning of each part of the bracket. */
export function bracketRows(
  { sense, bound, gap }: Pick<Result, "sense" | "bound" | "gap">,
  objective?: number,
  sampled?: Bound,
): string[][] {
  const rows =
    objective === undefined ? [] : [["Objective", formatNumber(objective), `this plan (the aim is to ${sense} it)`]];
  for (const [name, one] of [
    ["Bound", bound],
    ["Likely bound", sampled],
  ] as const) {
    if (one && Number.isFinite(one.value)) rows.push([name, formatNumber(one.value), boundClaim(one, sense)]);
  }
  if (bound && objective !== undefined && gap !== null) {
    rows.push(["Gap", formatGap(gap), roomToImprove(objective, bound.value, gap)]);
  }
  const likely = likelyGap(objective, sampled, gap);
  if (likely) rows.push(["Likely gap", formatGap(likely.gap), `${likely.room} (${certainty(likely.bound)})`]);
  return rows;
}

function boundSentence(bound: Bound, sense: Sense): string {
  return `No plan can have an objective ${better(sense)} than ${formatNumber(bound.value)} (${certainty(bound)}).`;
}

/** The verdict on one method's bound, where no plan was looked for. */
export function boundVerdict(result: Result): Headline {
  const { status, bound, sense, solution } = result;
  if (solution || status === "infeasible" || status === "unbounded") return verdict(result);
  if (bound && Number.isFinite(bound.value)) return { title: "Bound", sentence: boundSentence(bound, sense) };
  return { title: "No bound", sentence: "This method found no limit on the objective." };
}

/** Draws from named laws have no names to list. */
const isOnSample = ({ basis, failing }: ChanceReport) => basis === "samples" && failing !== undefined;

function heldOutMisses(chance: Record<string, ChanceReport>): string {
  const missed = Object.keys(chance).filter((name) => (chance[name].holdout?.probability ?? 1) < chance[name].required);
  return missed.length > 0 ? ` On those held out, it misses the level of ${listSome(missed, 3)}.` : "";
}

/** The whole result in a title and a sentence. */
export function verdict({ status, sense, solution, bound, sampledBound, gap, holdout }: Result): Headline {
  if (status === "infeasible") return { title: "Infeasible", sentence: "No plan can meet all the requirements." };
  if (status === "unbounded") {
    const sentence = `The objective can be made ever ${better(sense)}. A bound or a constraint is probably missing.`;
    return { title: "Unbounded", sentence };
  }
  if (!solution) {
    if (holdout !== undefined) {
      const sentence = "None was found for the scenarios that were not held out. The whole model may have one.";
      return { title: "No plan", sentence };
    }
    const best = bound ?? sampledBound;
    if (!best || !Number.isFinite(best.value)) {
      return { title: "No answer", sentence: "Neither a plan nor a bound was found." };
    }
    return { title: "Bound only", sentence: `No plan was found, though one may exist. ${boundSentence(best, sense)}` };
  }
  const sampled = solution.confidence < 1 ? ` (${certainty(solution)})` : "";
  const reports = Object.values(solution.chance);
  const isConfirmed = reports.some(isOnSample);
  // A plan from a sample that has no claim on new data has no bound either.
  const isCountedOnly = !bound && reports.some(({ basis }) => basis === "table");
  const where = isConfirmed ? " on new data" : isCountedOnly ? " on the scenarios given" : "";
  const objective = formatNumber(solution.objective);
  const plan = `This plan meets every requirement${where}${sampled} with an objective of ${objective}`;
  if (holdout !== undefined && !isConfirmed) {
    const fitted = `This plan fits the scenarios that were not held out${sampled}, with an objective of ${objective}`;
    const best = status === "optimal" ? ", the best for them" : "";
    return { title: "Plan found", sentence: `${fitted}${best}.${heldOutMisses(solution.chance)}` };
  }
  if (!bound && sampledBound)
    return { title: "Plan found", sentence: `${plan}. ${boundSentence(sampledBound, sense)}` };
  if (!bound || gap === null) {
    return { title: "Plan found", sentence: `${plan}. How much better a plan could be is not known.` };
  }
  const room = gap < NO_GAP ? "" : ` by more than ${distance(solution.objective, bound, gap)}`;
  const likely = likelyGap(solution.objective, sampledBound, gap);
  const further = likely
    ? ` Most likely none can by more than ${distance(solution.objective, likely.bound, likely.gap)} (${certainty(likely.bound)}).`
    : "";
  return {
    title: status === "optimal" ? "Optimal" : "Plan found",
    sentence: `${plan}, and no plan can do better${room}.${further}`,
  };
}

export function checkVerdict({ verdict: found, confidence }: CheckResult): Headline {
  const sampled = confidence < 1 ? ` (${certainty({ confidence })})` : "";
  if (found === "feasible") return { title: "Accepted", sentence: `This plan meets every requirement${sampled}.` };
  if (found === "infeasible") {
    return { title: "Rejected", sentence: `This plan does not meet every requirement${sampled}.` };
  }
  return {
    title: "Undecided",
    sentence: "This plan could be neither confirmed nor refuted: a probability may lie on either side of its level.",
  };
}

function variedVerdict({ name, levels }: VariedResult): string {
  const solved = levels.flatMap(({ value, solution }) =>
    solution ? { value: valueText(value), objective: formatNumber(solution.objective) } : [],
  );
  const [first, last] = [solved[0], solved[solved.length - 1]];
  if (!first) return "No plan was found at any of these values.";
  if (first === last)
    return `With ${name} at ${first.value}, the best plan found has an objective of ${first.objective}.`;
  return `The objective is ${first.objective} with ${name} at ${first.value}, and ${last.objective} at ${last.value}.`;
}

export function sweepVerdict(result: SweepResult | VariedResult): string {
  if ("name" in result) return variedVerdict(result);
  const { levels } = result;
  const solved = levels.flatMap(({ risk, solution }) => (solution ? { risk, objective: solution.objective } : []));
  if (solved.length === 0) return "No plan was found at any of these levels.";
  solved.sort((a, b) => b.risk - a.risk);
  const [loose, strict] = [solved[0], solved[solved.length - 1]].map(({ risk, objective }) => ({
    level: formatPercent(1 - risk),
    objective: formatNumber(objective),
  }));
  if (solved.length === 1) {
    return `At a reliability of ${loose.level}, the best plan found has an objective of ${loose.objective}.`;
  }
  const change =
    loose.objective === strict.objective
      ? `leaves the objective at ${loose.objective}`
      : `moves the objective from ${loose.objective} to ${strict.objective}`;
  return `Raising reliability from ${loose.level} to ${strict.level} ${change}.`;
}

/** How likely a requirement is to hold, and how that is known. */
export function chanceClaim(report: ChanceReport, confidence: number): string {
  const { basis, probability, atLeast, count = 0 } = report;
  const [value, floor] = [formatPercent(probability), formatPercent(atLeast, "down")];
  if (isOnSample(report)) {
    return `holds in ${value} of the table's ${countOf(count, "row")}, and on new data with probability at least ${floor} (${certainty({ confidence })})`;
  }
  switch (basis) {
    case "table":
      return `holds with probability ${value}, counted over all ${countOf(count, "scenario")}`;
    case "formula":
      return `holds with probability ${value}, computed from the laws`;
    case "inequality":
      return `holds with probability at least ${floor} (certain)`;
    case "samples":
      return `holds in ${value} of ${countOf(count, "sample")}, so with probability at least ${floor} (${certainty({ confidence })})`;
  }
}

/** The scenarios given up, and the test on those held out. */
export function chanceDetails({ failing = [], worstMiss, holdout, required }: ChanceReport, most: number): string[] {
  const worst = worstMiss ? ` The worst miss is by ${formatNumber(worstMiss)}.` : "";
  const details =
    failing.length > 0 ? [`Fails in ${countOf(failing.length, "scenario")}: ${listSome(failing, most)}.${worst}`] : [];
  if (!holdout) return details;
  const short = holdout.probability < required ? ", which is below the required level" : "";
  return [
    ...details,
    `Holds with probability ${formatPercent(holdout.probability)} on the ${countOf(holdout.count, "scenario")} held out${short}.`,
  ];
}

export function violationClaim({ kind, name, amount }: Violation): string {
  const by = formatNumber(amount);
  return {
    bound: `${name} is outside its bounds by ${by}.`,
    integer: `${name} is ${by} away from a whole number.`,
    constraint: `${name} is broken by ${by}.`,
  }[kind];
}

export function diagnosis({ conflict, reachable = {}, relaxBy = {} }: Infeasibility): string[] {
  const limits = Object.entries(reachable).map(
    ([name, probability]) =>
      `${name} can hold with probability at most ${formatPercent(probability, "up")}, given the other constraints.`,
  );
  for (const [name, amount] of Object.entries(relaxBy)) {
    limits.push(`Easing ${name} by ${formatNumber(amount)} would be enough for a plan.`);
  }
  if (conflict.length === 0) return limits;
  return [
    `${conflict.length > 1 ? "These cannot all hold" : "This cannot hold within the variables' bounds"}: ${listSome(conflict, 30)}.`,
    ...limits,
  ];
}

/** What the reader should keep in mind. */
export function caveats(result: Result, problem: Problem): string[] {
  const notes = ((result.bound ?? result.sampledBound)?.assumptions ?? []).map(
    (text) => `Assumed for the bound: ${text}.`,
  );
  if (result.solution?.rules && (result.bound ?? result.sampledBound)) {
    notes.push("The bound is for rules of this form. One that follows more, or is not linear, may do better.");
  }
  if (result.stopped === "time-limit") {
    notes.push("The time limit ended the search. What is stated holds, but more time may narrow the gap.");
  }
  if (result.stopped === "aborted") {
    notes.push("The search was interrupted. What is stated holds, but more time may narrow the gap.");
  }
  const reports = Object.values(result.solution?.chance ?? {});
  const fromRecords = problem.sources.some(({ kind }) => kind === "table");
  if (reports.some(isOnSample)) {
    notes.push("What is said of new data holds if the table's rows are independent, and new data is drawn like them.");
  } else if (fromRecords && reports.some(({ basis, holdout }) => basis === "table" && !holdout)) {
    notes.push("These figures are exact for the scenarios given, and promise nothing beyond them.");
  }
  return notes;
}

/** A header row, and a row for each level. */
export function sweepTable(result: SweepResult | VariedResult): string[][] {
  const levels: readonly (Result & { risk?: number; value?: unknown })[] = result.levels;
  const rows = levels.map((level) => {
    const { risk, value, solution, gap } = level;
    const bound = level.bound ?? level.sampledBound;
    const figures = [solution?.objective, bound?.value].map((value) =>
      value !== undefined && Number.isFinite(value) ? formatNumber(value) : "-",
    );
    const sampled = solution && solution.confidence < 1 ? ` (${certainty(solution)})` : "";
    return [
      ...(risk === undefined ? [valueText(value)] : [formatPercent(risk), formatPercent(1 - risk)]),
      ...figures,
      gap === null ? "-" : formatGap(gap),
      verdict(level).title + sampled,
    ];
  });
  const isLikely = levels.some(({ bound, sampledBound }) => !bound && sampledBound);
  return [
    [
      ...("name" in result ? [result.name] : ["Risk", "Reliability"]),
      "Objective",
      isLikely ? "Likely bound" : "Bound",
      "Gap",
      "Result",
    ],
    ...rows,
  ];
}
