import {
  type ChanceRow,
  createSampler,
  type Problem,
  type RowAtPoint,
  rowAtPoint,
  seededStream,
} from "@chancebound/core/internal";
import type { Runner } from "./runner.js";

/** Counts how often x fails each of the problem's chance constraints in `samples` draws, `unitSize` to a unit. */
export interface CountingJob {
  readonly kind: "count";
  readonly x: Float64Array;
  readonly tolerance: number;
  readonly samples: number;
  readonly unitSize: number;
  readonly stream: readonly [seed: number, ...path: number[]];
}

const TERMS_PER_UNIT = 2 ** 20;
/** Draws are made a block at a time: short enough for the cache, and for all rows' slacks to fit in 8 MB. */
const LONGEST_BLOCK = 1024;
const MOST_SLACKS = 2 ** 20;
const OPERATIONS_PER_DRAW = 6;

export function samplesPerUnit({ chance }: Problem): number {
  const terms = chance.flatMap(({ rows }) => rows).reduce((sum, row) => sum + 1 + row.components.length, 0);
  return Math.max(64, Math.ceil(TERMS_PER_UNIT / terms));
}

/** One component's part in one row. `margin` is the row's tolerance for each unit of the component's magnitude. */
interface Use {
  readonly slacks: Float64Array;
  readonly slope: number;
  readonly margin: number;
}

/** Four at a time, which saves a third. Every block's length is a multiple of that. */
function addTerm({ slacks, slope, margin }: Use, block: Float64Array): void {
  for (let s = 0; s + 3 < block.length; s += 4) {
    const a = block[s];
    const b = block[s + 1];
    const c = block[s + 2];
    const d = block[s + 3];
    slacks[s] += slope * a + margin * Math.abs(a);
    slacks[s + 1] += slope * b + margin * Math.abs(b);
    slacks[s + 2] += slope * c + margin * Math.abs(c);
    slacks[s + 3] += slope * d + margin * Math.abs(d);
  }
}

function countFailing(rows: readonly Float64Array[], length: number): number {
  const [least] = rows;
  for (const slacks of rows.slice(1)) for (let s = 0; s < length; s++) least[s] = Math.min(least[s], slacks[s]);
  let count = 0;
  for (let s = 0; s < length; s++) if (!(least[s] >= 0)) count++;
  return count;
}

/** Components that x multiplies by 0 need not be drawn. */
function withoutIdleComponents(row: ChanceRow, { slopeSizes }: RowAtPoint): ChanceRow {
  return { ...row, components: row.components.filter((_, j) => slopeSizes[j] > 0) };
}

export function failureCounter(problem: Problem, { x, tolerance, samples, unitSize, stream }: CountingJob): Runner {
  const rowCount = problem.chance.reduce((sum, { rows }) => sum + rows.length, 0);
  const block = new Float64Array(Math.min(LONGEST_BLOCK, 4 * Math.ceil(MOST_SLACKS / rowCount / 4)));
  const groups = problem.chance.map(({ rows }) =>
    rows.map((row) => ({ row, at: rowAtPoint(row, x, tolerance), slacks: new Float64Array(block.length) })),
  );
  const rows = groups.flat();
  const { components, draw } = createSampler(
    problem,
    problem.chance.map((constraint, c) => ({
      ...constraint,
      rows: groups[c].map(({ row, at }) => withoutIdleComponents(row, at)),
    })),
  );
  const usesOf = new Map(Array.from(components, (component) => [component, [] as Use[]]));
  let operations = OPERATIONS_PER_DRAW * components.length + 2 * rowCount;
  for (const { at, slacks } of rows) {
    at.components.forEach((component, j) => {
      if (at.slopeSizes[j] === 0) return;
      usesOf.get(component)?.push({ slacks, slope: at.slopes[j], margin: tolerance * at.slopeSizes[j] });
      operations += 2;
    });
  }
  const uses = [...usesOf.values()];
  const slacksByConstraint = groups.map((group) => group.map(({ slacks }) => slacks));
  return {
    run(unit, clock) {
      const random = seededStream(...stream, unit);
      const failures = new Float64Array(groups.length);
      const size = Math.min(unitSize, samples - unit * unitSize);
      for (let done = 0; done < size; done += block.length) {
        const column = block.subarray(0, size - done);
        for (const { at, slacks } of rows) slacks.fill(at.constant + tolerance * at.constantSize);
        draw(random, column, (position) => {
          for (const use of uses[position]) addTerm(use, block);
        });
        for (let c = 0; c < failures.length; c++) failures[c] += countFailing(slacksByConstraint[c], column.length);
      }
      clock.spend(size * operations);
      return failures;
    },
  };
}
