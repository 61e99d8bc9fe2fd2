import { enumerateScenarios } from "@chancebound/branch/internal";
import {
  BRANCH_AND_PRICE,
  blockMethodFor,
  coveringCutoffsMethod,
  firstFit,
  listSets,
  ORACLE_TREE,
  OracleSearch,
  oracleTreeMethod,
  plainTask,
  priceTables,
  SET_LISTING,
  whyNotBlocks,
} from "@chancebound/combinatorial/internal";
import type { Clock, Method, Problem, Search } from "@chancebound/core/internal";
import { whyNotIntegerMoves } from "@chancebound/feasible/internal";
import { LevelMethods } from "@chancebound/levels/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import type { Emphasis } from "@chancebound/solver/internal";
import { withoutLinkingRows } from "../reformulations/linking-rows.js";
import type { Family } from "../schedule/families.js";
import {
  type Catalogue,
  growing,
  lazily,
  type Renew,
  type ScheduledMethod,
  type Stage,
  type Thread,
  turnClock,
} from "../schedule/schedule.js";
import { margin, safestBounds } from "../schedule/textbook.js";
import type { Solve } from "../search/nested.js";
import { conflicts, lp, quantile, risingCutoffs, unlinked } from "./bounds.js";
import { branchAndBound, mip, resumedBranchAndBound } from "./exact.js";
import { type TableMethod, tableSearch } from "./method.js";
import {
  allHeld,
  alsoX,
  cvar,
  firstPlan,
  fromStart,
  integerMoves,
  mayHideRay,
  polish,
  rayBesidePenalties,
} from "./plans.js";
import { shapeOf } from "./shape.js";

/** A method's effort on each thread that runs it, in nominal seconds. `false` leaves it out. */
type Efforts = Partial<Record<Thread, number | false>>;

/** A method, and its place in the schedule. */
type Entry = readonly [
  method: Omit<ScheduledMethod, "stage" | "effort"> | ScheduledMethod,
  stage: Stage,
  efforts: Efforts,
];

/** Its bound rises in steps, and yet no other method comes near it. */
const PRICING_OUTLOOK = 0.5;

/** The methods for a problem whose chance entries are all on tables. */
export function tableCatalogue(problem: Problem, families: readonly Family[], search: Search, solve: Solve): Catalogue {
  const isLevelled = families.length > 0 && families.every((family) => family === "levels");
  const {
    isTiny,
    suitsOpening,
    isLarge,
    isDense,
    isSparseLp,
    suitsMip,
    suitsMixing,
    isCovering,
    hasBlocks,
    suitsOracles,
    hasFewPoints,
  } = shapeOf(problem, isLevelled);
  const prepared = lazily(() => tableSearch(problem, search));
  const levels = lazily(() => new LevelMethods(problem, search));

  const named = (name: string, kind: Method["kind"], run: (clock: Clock, effort: number) => Promise<unknown>) => ({
    name,
    kind,
    run: (effort: number, renew?: Renew) => run(turnClock(search.clock, effort, renew), effort),
  });
  const onModel = ({ name, kind, run }: TableMethod) =>
    named(name, kind, (clock, effort) => run(prepared(), clock, effort));
  const asItIs = ({ name, kind, run }: Method) => named(name, kind, (clock) => run(problem, { ...search, clock }));
  const unlessSolved = (method: Entry[0]) => ({ ...method, isWanted: () => !search.incumbent() });
  const whileRising = (method: TableMethod) =>
    named(method.name, method.kind, async (clock, effort) => {
      const before = search.bound();
      await method.run(prepared(), clock, effort);
      return search.bound() > before;
    });
  const untilDone = (method: TableMethod) =>
    named(method.name, method.kind, (clock, effort) =>
      method.run(prepared(), clock, effort).then(() => clock.expired()),
    );

  const start = { ...onModel(fromStart), isWanted: () => search.settings.start !== undefined };
  const oracles = asItIs(oracleTreeMethod);
  const firstDive = named(ORACLE_TREE, "restriction", (clock) =>
    new OracleSearch(plainTask(problem, search)).run(clock, () => search.incumbent() !== undefined),
  );
  const listing = named(SET_LISTING, "exact", async (clock) => {
    const task = plainTask(problem, search);
    if (!search.incumbent()) await firstFit(task);
    return !(await listSets(task, clock)) && clock.expired();
  });
  const enumeration = named("enumeration", "exact", (clock) =>
    enumerateScenarios(scenarioModel(problem), search, clock),
  );
  const ray = named("ray", "restriction", () => rayBesidePenalties(problem, search));
  const priced = (patience: number) =>
    named("priced-choice", "restriction", (clock) => levels().pricedChoice(patience, clock));
  const mixing = (emphasis: Emphasis) =>
    named("mixing", "exact", (clock) => levels().mixing(emphasis, clock).then(clock.expired));
  const unlinkedModel = !isLevelled && isDense ? withoutLinkingRows(problem) : undefined;
  const mayMove = !whyNotIntegerMoves(problem);
  const blocks = isLevelled ? undefined : blockMethodFor(problem);
  const onBlocks = (name: string, emphasis: Emphasis) => {
    const method = lazily(() => priceTables(problem, prepared().model, prepared(), emphasis));
    return named(name, "exact", async (clock) => (await method())?.(clock));
  };
  const hidesRay = mayHideRay(problem);
  const textbook = (thread: Thread): Entry[] => [
    [unlessSolved(onModel(allHeld)), "first-plan", { [thread]: 1 }],
    [unlessSolved(margin(problem, search)), "first-plan", { [thread]: 1 }],
    [safestBounds(problem, search), "first-plan", { [thread]: Infinity }],
  ];

  const opening = (): Entry[] => [
    [start, "start", { opening: 0.05 }],
    [safestBounds(problem, search), "first-plan", { opening: isCovering && Infinity }],
    [onModel(alsoX), "first-plan", { opening: 0.1 }],
    [ray, "improve", { opening: hidesRay && Infinity }],
    [onModel(quantile), "improve", { opening: 0.02 }],
    [onModel(integerMoves(1)), "improve", { opening: mayMove && 0.02 }],
    [onModel(polish(1)), "improve", { opening: 0.02 }],
    [onModel(branchAndBound), "improve", { opening: isTiny && 0.01 }],
    [enumeration, "improve", { opening: isTiny && 0.1 }],
    [onModel(branchAndBound), "improve", { opening: 0.15 }],
  ];

  const onLevels = (): Entry[] => [
    [oracles, "first-plan", { leader: hasFewPoints && 2 }],
    [priced(1), "first-plan", { leader: 0.3 }],
    [priced(2), "first-plan", { helper: 0.3 }],
    [unlessSolved(priced(1)), "first-plan", { leader: 1 }],
    ...textbook("helper"),
    [priced(4), "improve", { helper: 2.7 }],
    [onModel(integerMoves(3)), "improve", { leader: mayMove && 1 }],
    [onModel(integerMoves(20)), "improve", { helper: mayMove && Infinity }],
    [mixing("bound"), "close", { leader: 3 }],
    [mixing("solutions"), "close", { helper: 3 }],
    // These are for a row that has no level surface, because nothing bounds its v.
    [unlessSolved(onModel(alsoX)), "last", { leader: 2 }],
    [onModel(mip("bound")), "last", { leader: Infinity }],
  ];

  const onScenarios = (): Entry[] => [
    [start, "start", { leader: 1 }],

    [safestBounds(problem, search), "first-plan", { leader: isCovering && Infinity }],
    [margin(problem, search), "first-plan", { leader: isSparseLp && 0.3 }],
    [onModel(allHeld), "first-plan", { leader: isSparseLp && 10 }],
    [unlessSolved(firstDive), "first-plan", { leader: suitsOracles && 0.5 }],
    [unlessSolved(onModel(firstPlan)), "first-plan", { leader: 1 }],
    ...textbook("leader"),
    [ray, "improve", { leader: hidesRay && Infinity }],
    [onModel(integerMoves(2)), "improve", { leader: mayMove && 0.3 }],
    [oracles, "improve", { leader: isCovering && 10, helper: suitsOracles && (isCovering ? 0.05 : 1) }],
    [listing, "first-plan", { leader: hasBlocks && 2 }],
    [onBlocks(blocks ?? "", "solutions"), "improve", { leader: blocks !== undefined && 0.4 }],
    [onModel(cvar), "improve", { leader: isLarge && 3 }],
    [onModel(alsoX), "improve", { leader: 4 }],
    [unlessSolved(onModel(cvar)), "improve", { leader: !isLarge && 3 }],
    [onModel(polish(2)), "improve", { leader: isDense ? 0.1 : 1 }],
    [onModel(lp), "improve", { helper: isLarge && 0.3 }],
    [onModel(quantile), "improve", { helper: 0.3 }],
    [unlessSolved(onModel(alsoX)), "improve", { helper: 2 }],
    [onModel(integerMoves(3)), "improve", { helper: isCovering && mayMove && 1 }],
    [asItIs(coveringCutoffsMethod), "improve", { helper: isCovering && Infinity }],
    [
      named(
        "unlinked",
        "relaxation",
        async (_, effort) => unlinkedModel && unlinked(unlinkedModel, problem, search, solve, effort),
      ),
      "improve",
      { helper: unlinkedModel !== undefined && 20 },
    ],

    [untilDone(mip("bound")), "close", { helper: isDense ? (suitsMixing || suitsMip) && 0.5 : 2 }],
    [onBlocks(blocks ?? "", "bound"), "close", { helper: blocks !== undefined && 0.5 }],
    [untilDone(mip("solutions")), "close", { leader: (!isDense || suitsMip) && 2 }],

    [whileRising(conflicts), "close", { helper: isDense ? 0.5 : 1 }],
    [whileRising(lp), "close", { helper: 0.7 }],

    [
      named("mixing", "exact", async (clock) =>
        (await import("../joint/relaxation.js")).solveJointly(problem, families, search, clock),
      ),
      "close",
      { helper: families.includes("levels") && 0.5 },
    ],
    [onModel(mip("bound")), "last", { leader: isDense && Infinity }],
    [enumeration, "last", { leader: isDense && 5 }],
    [onModel(polish(12)), "last", { leader: !isDense && Infinity }],
  ];

  /** Pricing leaves the methods that give each scenario a binary far behind, so they only follow if it ends early. */
  const onPrices = (thread: Thread): Entry[] => {
    const pricing = onBlocks(BRANCH_AND_PRICE, thread === "leader" ? "solutions" : "bound");
    return [
      [start, "start", { leader: 1 }],
      [listing, "first-plan", { [thread]: hasBlocks && 0.2 }],
      [unlessSolved(firstDive), "first-plan", { leader: 0.1 }],
      [unlessSolved(pricing), "first-plan", { leader: 3 }],
      ...textbook("leader"),
      [{ ...pricing, outlook: () => PRICING_OUTLOOK }, "close", { leader: 1, helper: 1 }],
      [listing, "close", { leader: hasBlocks && 1 }],
      [untilDone(mip("bound")), "close", { helper: 2 }],
      [oracles, "last", { leader: Infinity }],
    ];
  };

  const withoutChance = (): Entry[] => [
    [onModel(mip("bound")), "improve", { leader: Infinity }],
    [enumeration, "last", { leader: Infinity }],
  ];

  return (thread) => {
    const own =
      families.length === 0
        ? withoutChance
        : thread === "opening"
          ? opening
          : isLevelled
            ? onLevels
            : blocks === BRANCH_AND_PRICE && !whyNotBlocks(problem)
              ? onPrices
              : onScenarios;
    if (thread === "opening" && !suitsOpening) return [];
    const methods = own(thread).flatMap(([method, stage, { [thread]: effort }]) => {
      if (!effort) return [];
      return stage === "close" ? growing({ ...method, effort }) : { ...method, stage, effort };
    });
    if (own !== onScenarios) return methods;
    const hinge = isDense ? [thread === "leader" ? resumedBranchAndBound(prepared, 2) : risingCutoffs(prepared)] : [];
    // The root of the MIP is cheap, and what it gains tells whether the hinge tree is needed for the bound.
    const isMipFirst = thread === "helper" && suitsMixing && !isLarge;
    return isMipFirst ? [...methods, ...hinge] : [...hinge, ...methods];
  };
}
