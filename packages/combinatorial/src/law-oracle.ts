import {
  type Box,
  type ChanceConstraint,
  type Clock,
  type LinearRow,
  type Problem,
  ROW_TOLERANCE,
  riskAllowance,
  rowAtPoint,
} from "@chancebound/core/internal";
import {
  gainsOf,
  INTEGRATION_ASSUMPTION,
  isActive,
  type LawRow,
  lawRows,
  memoized,
  riskOfRows,
  sumLaw,
  summandOf,
} from "@chancebound/probability/internal";
import { OutageTable } from "./outage-table.js";

/** Most points are far from the level, so lattices grow only until one decides. */
const POINTS = { growing: [2 ** 8, 2 ** 10, 2 ** 14], quantile: 2 ** 11 };

/**
 * Above the box's lower corner b, a row is at most its value at b plus Σ (xⱼ − bⱼ) · (the best that xⱼ can add).
 * So the row's quantile at b gives a linear inequality, which is exact once the box fixes every random coefficient.
 */
function bestCaseCut(subject: LawRow, risk: number, clock: Clock): (box: Box) => LinearRow | undefined {
  const { row, parts } = subject;
  const gains = [...gainsOf(subject)];
  const random = new Set(row.multipliers.indices);
  // Weights that can be 0 give an inequality which says no more than a test of the corner itself.
  if (random.size > 0 && gains.every(([j, { max }]) => (random.has(j) ? max === 0 : subject.box.integer[j])))
    return () => undefined;
  const isWhole = gains.every(([j]) => subject.box.integer[j]);
  const corner = new Float64Array(subject.box.lower.length);
  const quantileAt = memoized((_key: string) => {
    const at = rowAtPoint(row, corner);
    const summands = parts.filter((part) => isActive(part, at)).map((part) => summandOf(part, at));
    const quantile =
      sumLaw(summands, { risk, points: POINTS.quantile, isRough: isWhole, clock })?.quantile(risk).high ?? Infinity;
    return at.constant + quantile + ROW_TOLERANCE * (at.constantSize + Math.abs(quantile));
  });
  return ({ lower, upper }) => {
    for (const j of random) corner[j] = lower[j];
    const free = gains.filter(([j]) => !random.has(j) || lower[j] < upper[j]);
    if (free.some(([, { max }]) => max === Infinity)) return undefined;
    const reached = quantileAt(Array.from(random, (j) => lower[j]).join());
    const least = free.reduce((sum, [j, { max }]) => sum + max * corner[j], -reached);
    const cut = {
      indices: free.map(([j]) => j),
      values: free.map(([, { max }]) => max),
      lower: least,
      upper: Infinity,
    };
    return Number.isFinite(least) ? cut : undefined;
  };
}

/** The oracle of a constraint on named laws. */
export function lawTests(problem: Problem, constraint: ChanceConstraint, clock: Clock) {
  const rows = lawRows(problem, constraint);
  const { risk } = constraint;
  const atPoint = (x: Float64Array) => rows.map(({ row }) => ({ ...rowAtPoint(row, x), tolerance: ROW_TOLERANCE }));
  const allowed = riskAllowance(risk);
  const tables = rows.map((row) => (risk > 0 ? OutageTable.of(row, risk, clock) : undefined));
  const cutters = rows.map((row, r) => (risk > 0 && !tables[r] ? bestCaseCut(row, risk, clock) : undefined));
  const integrates = ({ parts }: LawRow) => parts.filter((part) => part.kind === "law" && part.law.continuous).length;
  return {
    assumptions: rows.some((row) => integrates(row) > (rows.length > 1 ? 0 : 1)) ? [INTEGRATION_ASSUMPTION] : [],
    isCovering: rows.length === 1 && tables[0] !== undefined,
    fails(x: Float64Array): boolean {
      if (tables.some((table) => table?.fails(x))) return true;
      for (const points of POINTS.growing) {
        const isRough = points === POINTS.growing[0];
        const { low, high, computed } = riskOfRows(problem, atPoint(x), { risk, points, isRough, clock });
        // No lattice can tell how rows overlap.
        if (low > allowed || high <= allowed || (!computed && rows.length > 1 && !isRough)) return low > allowed;
      }
      return false;
    },
    cuts: (box: Box) => rows.flatMap((_, r) => tables[r]?.cuts(box) ?? cutters[r]?.(box) ?? []),
  };
}
