import { whyNotCovering, whyNotOracleTree, whyNotSetListing } from "@chancebound/combinatorial/internal";
import { hasIntegers, listOutcomes, type Problem, variablesOf } from "@chancebound/core/internal";
import { MOST_HELD_ENTRIES } from "@chancebound/feasible/internal";
import { suitsDenseSimplex } from "@chancebound/solver/internal";
import { isLargeOrStructured } from "../schedule/families.js";

/** Up to this many coefficients, the opening's steps are too short to stall the caller's thread. */
const OPENING_ENTRIES = 300_000;
/** Up to this many rows in all scenarios, enumeration is within reach. */
const TINY_ROWS = 40;
const LARGE_ENTRIES = 1_000_000;
/** Beyond this many tables, HiGHS's cuts may do better than the hinge tree. */
const FEW_TABLES = 3;

/** What decides which methods suit a problem on tables. */
export interface TableShape {
  readonly isTiny: boolean;
  readonly suitsOpening: boolean;
  readonly isLarge: boolean;
  /** Whether the dense simplex can hold all scenarios, as the hinge tree needs. */
  readonly isDense: boolean;
  /** Whether it is a sparse LP but for its chance entries, and small enough to solve with all scenarios at once. */
  readonly isSparseLp: boolean;
  readonly suitsMip: boolean;
  /** Mixing inequalities gain little on a single row over continuous variables. */
  readonly suitsMixing: boolean;
  readonly isCovering: boolean;
  /** Whether it falls into blocks of binaries whose choices can be listed. */
  readonly hasBlocks: boolean;
  readonly suitsOracles: boolean;
  /** Whether it has fewer whole points than rows in all scenarios, so that trying the points is the smaller task. */
  readonly hasFewPoints: boolean;
}

export function shapeOf(problem: Problem, isLevelled: boolean): TableShape {
  const { variables, constraints, chance } = problem;
  const size = {
    variables: variables.lower.length,
    rows: constraints.names.length + 1,
    entries: constraints.values.length,
  };
  for (const constraint of chance) {
    const count = listOutcomes(problem, constraint)?.count ?? 0;
    for (const row of constraint.rows) {
      size.rows += count;
      size.entries += count * new Set(variablesOf(row)).size;
    }
  }
  const isTiny = size.rows <= TINY_ROWS;
  const isDense = suitsDenseSimplex(size);
  const suitsOracles = !whyNotOracleTree(problem);
  const isCovering = suitsOracles && !whyNotCovering(problem);
  const hasBlocks = chance.length > 1 && !whyNotSetListing(problem);
  const points = variables.integer.reduce(
    (count, whole, j) => count * (whole ? variables.upper[j] - variables.lower[j] + 1 : Infinity),
    1,
  );
  return {
    isTiny,
    suitsOpening:
      isDense && (isTiny || !hasBlocks) && size.entries <= OPENING_ENTRIES / (isLevelled || isCovering ? 30 : 1),
    isLarge: size.entries > LARGE_ENTRIES,
    isDense,
    isSparseLp: !isDense && !hasIntegers(variables) && size.entries <= MOST_HELD_ENTRIES,
    suitsMip: chance.length > FEW_TABLES || isLargeOrStructured(problem),
    suitsMixing: hasIntegers(variables) || chance.flatMap(({ rows }) => rows).length > 1,
    isCovering,
    hasBlocks,
    suitsOracles,
    hasFewPoints: suitsOracles && points < size.rows,
  };
}
