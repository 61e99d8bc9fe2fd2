import {
  connectedGroups,
  isLinear,
  LEAST_GAP,
  overColumns,
  type Problem,
  packRows,
  unpackRows,
  variablesOf,
} from "@chancebound/core/internal";
import type { JudgedEvidence } from "../laws/judge.js";
import { Bracket } from "../search/bracket.js";
import { evidenceAbout, type Finding, solutionFinding } from "../search/findings.js";
import { settingsForAttempt } from "../search/nested.js";
import type { Session } from "../search/scheduler.js";
import { isOver, type SearchProblem, searchInside } from "../search/through.js";
import { THE_MODEL } from "../search/trace.js";

/** More blocks than this are dealt into so many groups, as each search has a cost of its own. */
const MOST_BLOCKS = 16;
/** In nominal seconds. Each search of a block starts afresh, so each round gets several times the last one's effort. */
const EFFORT = { first: 0.25, growth: 4 };

/** Some variables with all the rows and chance entries that name them, and what is known of their optimum. */
interface Block {
  readonly columns: readonly number[];
  readonly problem: Problem;
  bracket: Bracket;
  /** Whether a search of it has ended by itself. */
  isSpent: boolean;
}

/** Splits a linear problem into parts that share no variable. Those without a chance entry stay together. */
function independentBlocks(problem: Problem): Block[] {
  const { variables, constraints, chance, objective } = problem;
  const rows = unpackRows(constraints);
  const items = [
    ...chance.map((entry) => ({ entry, row: undefined, columns: entry.rows.flatMap(variablesOf) })),
    ...rows.map(({ indices }, row) => ({ entry: undefined, row, columns: Array.from(indices) })),
    ...Array.from(variables.lower.keys(), (j) => ({ entry: undefined, row: undefined, columns: [j] })),
  ];
  const groups = connectedGroups(items, ({ columns }) => columns);
  const isRandom = (group: typeof items) => group.some(({ entry, columns }) => entry && columns.length > 0);
  const random = groups.filter(isRandom);
  if (random.length < 2) return [];
  const dealt = Array.from({ length: Math.min(MOST_BLOCKS, random.length) }, (_, b) =>
    random.filter((_, g) => g % MOST_BLOCKS === b).flat(),
  );
  dealt[0] = [...dealt[0], ...groups.filter((group) => !isRandom(group)).flat()];
  return dealt.map((group, b) => {
    const columns = [...new Set(group.flatMap((item) => item.columns))].sort((i, j) => i - j);
    const own = group.flatMap(({ row }) => row ?? []);
    const part: Problem = {
      ...problem,
      objective: { ...objective, constant: b === 0 ? objective.constant : 0 },
      constraints: { ...packRows(own.map((i) => rows[i])), names: own.map((i) => constraints.names[i]) },
      chance: group.flatMap(({ entry }) => entry ?? []),
    };
    const { model } = overColumns(part, columns, new Float64Array(variables.lower.length));
    return { columns, problem: model, bracket: new Bracket(), isSpent: false };
  });
}

function joinedEvidence(all: readonly (JudgedEvidence | undefined)[], confidence: number): JudgedEvidence {
  return {
    confidence: all.some((evidence) => evidence && evidence.confidence < 1) ? confidence : 1,
    chance: Object.assign({}, ...all.map((evidence) => evidence?.chance)),
    risks: Object.assign({}, ...all.map((evidence) => evidence?.risks)),
  };
}

/** What a finding in one block shows of the whole problem, with what is known of the others. */
function carried(session: Session, blocks: readonly Block[], block: Block, finding: Finding): Finding[] {
  const { problem, settings } = session;
  const others = blocks.filter((one) => one !== block).map(({ bracket }) => bracket);
  if (finding.kind === "bound") {
    const value = others.reduce((sum, { lower }) => sum + lower, finding.value);
    const assumptions = [
      ...new Set([finding, ...others.map(({ bound }) => bound)].flatMap((bound) => bound?.assumptions ?? [])),
    ];
    if (finding.value === Infinity) return [{ ...finding, point: undefined }];
    return value > -Infinity ? [{ ...finding, value, assumptions, point: undefined }] : [];
  }
  if (finding.kind === "sampled") {
    const value = others.reduce(
      (sum, { lower, sampled }) => sum + Math.max(lower, sampled?.value ?? -Infinity),
      finding.bound.value,
    );
    return value > -Infinity
      ? [{ ...finding, bound: { value, method: finding.method, confidence: settings.confidence } }]
      : [];
  }
  if (finding.kind !== "solution") return finding.kind === "unbounded" ? [] : [finding];
  const plans = blocks.map((one) => (one === block ? finding : one.bracket.solution));
  if (!plans.every((plan) => plan !== undefined)) return [];
  const x = new Float64Array(problem.variables.lower.length);
  for (const [b, { columns }] of blocks.entries()) for (const [place, j] of columns.entries()) x[j] = plans[b].x[place];
  // A block's plan may be part of an earlier whole one, whose evidence on the other entries is about other values.
  const evidence = joinedEvidence(
    plans.map((plan, b) => evidenceAbout(plan.evidence, blocks[b].problem.chance)),
    settings.confidence,
  );
  const whole = solutionFinding(problem, x, { method: finding.method, evidence });
  return whole ? [whole] : [];
}

/** Solves independent blocks apart, and adds up their brackets. A tree over all of them would multiply their nodes. */
export async function blockByBlock(given: Session, next: SearchProblem): Promise<Bracket> {
  const { problem, settings, trace, limit } = given;
  const blocks = isLinear(problem) && problem.chance.length > 1 ? independentBlocks(problem) : [];
  if (blocks.length === 0) return next(given);
  trace?.recognise(THE_MODEL, `${blocks.length} independent blocks`);
  let bracket = new Bracket(given.known);
  const pick = ({ columns }: Block, x: Float64Array) => Float64Array.from(columns, (j) => x[j]);
  for (const block of blocks) {
    const known = bracket.solution && solutionFinding(block.problem, pick(block, bracket.solution.x), bracket.solution);
    if (known) block.bracket.record(known);
  }
  let { gap } = settings;
  let attempts = 0;
  for (let effort = EFFORT.first; !isOver(given, bracket); ) {
    const open = blocks.filter((block) => !block.isSpent && !block.bracket.isClosed(gap));
    const planless = open.filter((block) => !block.bracket.solution);
    if (planless.length === 0 && bracket.solution && blocks.some((block) => block.bracket.unbounded)) {
      bracket.record(given.observe({ kind: "unbounded", method: "blocks" }));
      break;
    }
    if (open.length === 0) {
      // Where the blocks' objectives cancel, their own gaps must be finer than the whole one.
      if (gap <= LEAST_GAP) break;
      gap = Math.max(LEAST_GAP, gap / 100);
      continue;
    }
    if (limit && effort > limit.effort && attempts > 0) {
      limit.wasReached = true;
      break;
    }
    for (const block of planless.length > 0 ? planless : open) {
      if (isOver(given, bracket)) break;
      const turn = { effort: open.length > 1 || limit ? effort : Infinity, wasReached: false };
      const seeksPlan = planless.length > 0 && open.length > 1;
      const own = {
        ...settingsForAttempt(settings, attempts++),
        gap,
        start: settings.start && pick(block, settings.start),
      };
      const found = await searchInside(
        { ...given, known: bracket.history },
        { problem: block.problem, settings: own, known: block.bracket.history, limit: turn },
        {
          carry: (finding) => carried(given, blocks, block, finding),
          endsAt: ({ kind }) => seeksPlan && kind === "solution",
        },
        next,
      );
      bracket = found.bracket;
      block.bracket = found.inner;
      block.isSpent = !turn.wasReached && !(seeksPlan && found.inner.solution) && !found.inner.isClosed(gap);
    }
    if (planless.every((block) => !block.bracket.solution)) effort *= EFFORT.growth;
  }
  return bracket;
}
