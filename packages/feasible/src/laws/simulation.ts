import {
  addMultiple,
  type ChanceConstraint,
  type Clock,
  createSampler,
  type Distribution,
  type Problem,
  ROW_TOLERANCE,
  rowAtPoint,
  seededRandom,
  seededStream,
} from "@chancebound/core/internal";
import { defineDistribution } from "@chancebound/distributions";
import { isInvertible, samplingWork } from "@chancebound/probability/internal";

/** Tells these draws from those of other methods with the same seed. */
const STREAMS = { simulation: 7101, standIn: 7102 };
/** Row values held at a time. */
const CHUNK_VALUES = 2 ** 16;
const STAND_IN_DRAWS = 2 ** 16;

export interface Simulation {
  /** The share of the draws on which the constraint fails. */
  readonly risk: number;
  /** For each row, how often the others hold when it is on the edge of failing. */
  readonly alone: Float64Array;
}

export interface SimulationOptions {
  readonly samples: number;
  readonly seed: number;
  readonly clock: Clock;
  /** For each row, how near to 0 counts as the edge. */
  readonly edges?: ArrayLike<number>;
}

/** Tries a point on draws that are the same at every call, so that differences between points are not noise. */
export async function simulate(
  problem: Problem,
  constraint: ChanceConstraint,
  x: Float64Array,
  options: SimulationOptions,
): Promise<Simulation> {
  const { samples, seed, clock, edges } = options;
  const rows = constraint.rows.map((row) => rowAtPoint(row, x));
  const { components, draw } = createSampler(problem, [constraint]);
  const readers = new Map(Array.from(components, (component) => [component, [] as [row: number, slope: number][]]));
  rows.forEach((row, r) => {
    for (const [j, slope] of row.slopes.entries()) if (slope !== 0) readers.get(row.components[j])?.push([r, slope]);
  });
  const size = Math.min(samples, 4096, Math.max(64, Math.floor(CHUNK_VALUES / rows.length)));
  const column = new Float64Array(size);
  const slacks = rows.map(() => new Float64Array(size));
  const failures = new Int32Array(size);
  const onEdge = new Float64Array(rows.length);
  const alone = new Float64Array(rows.length);
  const stream = seededStream(seed, STREAMS.simulation);
  const work = size * samplingWork(problem, constraint);
  let [drawn, failed] = [0, 0];
  for (; drawn < samples && (drawn === 0 || !clock.expired()); drawn += size) {
    for (const [r, row] of rows.entries()) slacks[r].fill(row.constant + ROW_TOLERANCE * row.constantSize);
    draw(stream, column, (position) => {
      for (const [r, slope] of readers.get(components[position]) ?? []) addMultiple(slacks[r], slope, column);
    });
    failed += countFailures(slacks, failures);
    for (let r = 0; edges && r < rows.length; r++) {
      for (let s = 0; s < size; s++) {
        if (Math.abs(slacks[r][s]) > edges[r]) continue;
        onEdge[r]++;
        if (failures[s] === Number(slacks[r][s] < 0)) alone[r]++;
      }
    }
    clock.spend(work);
    await clock.breathe();
  }
  return { risk: failed / drawn, alone: alone.map((count, r) => (count + 1) / (onEdge[r] + 1)) };
}

/** Writes the number of failing rows for each draw, and returns the number of draws with any. */
function countFailures(slacks: readonly Float64Array[], failures: Int32Array): number {
  failures.fill(0);
  let failed = 0;
  for (const slack of slacks) for (let s = 0; s < slack.length; s++) if (slack[s] < 0 && failures[s]++ === 0) failed++;
  return failed;
}

/** The law whose quantiles join the sorted draws by straight lines. */
function empiricalLaw({ name }: Distribution, draws: Float64Array): Distribution {
  const last = draws.length - 1;
  const tally = new Map<number, number>();
  for (const value of draws) tally.set(value, (tally.get(value) ?? 0) + 1 / draws.length);
  const isSmooth = tally.size > last / 2;
  const mean = draws.reduce((sum, value) => sum + value, 0) / draws.length;
  const quantile = (p: number) => {
    const i = Math.min(last - 1, Math.floor(p * last));
    return draws[i] + (p * last - i) * (draws[i + 1] - draws[i]);
  };
  const cdf = (value: number) => {
    let low = 0;
    for (let high = last; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (draws[middle] <= value) low = middle;
      else high = middle;
    }
    return (low + (value - draws[low]) / (draws[low + 1] - draws[low])) / last;
  };
  const variance = draws.reduce((sum, value) => sum + (value - mean) ** 2, 0) / last;
  return defineDistribution(
    isSmooth
      ? { name, support: { min: draws[0], max: draws[last] }, continuous: true, mean, variance, quantile, cdf }
      : { name, atoms: () => ({ values: [...tally.keys()], weights: [...tally.values()] }) },
  );
}

/** The problem with a sample standing in for each law that has a sampler but no quantiles. It serves to steer. */
export function withStandIns(problem: Problem, seed: number): Problem {
  const random = seededRandom(seed, STREAMS.standIn);
  const known = new Map<Distribution, Distribution>();
  const standIn = (law: Distribution) => {
    if (isInvertible(law) || !law.sample) return law;
    const found =
      known.get(law) ??
      empiricalLaw(law, new Float64Array(STAND_IN_DRAWS).map(() => law.sample?.(random) ?? NaN).sort());
    known.set(law, found);
    return found;
  };
  const sources = problem.sources.map((source) =>
    source.kind === "laws" ? { ...source, laws: source.laws.map(standIn) } : source,
  );
  return known.size > 0 ? { ...problem, sources } : problem;
}
