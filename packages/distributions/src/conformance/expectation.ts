import { integratePanel, type Panel, refinePanel } from "@chancebound/core/internal";
import { landmarks, type Subject } from "./subject.js";

/** An expectation, and how far off it may be. */
export interface Estimate {
  readonly value: number;
  readonly error: number;
}

const DEEPEST_TAIL = 1e-14;
const TAILS = Array.from({ length: 60 }, (_, i) => 0.5 * (2 * DEEPEST_TAIL) ** (i / 59));
/** A sample mean is trusted to within this many standard errors. */
const STANDARD_ERRORS = 6;

export function integrate(f: (x: number) => number, panel: Panel, tolerance: number): number {
  return refinePanel(f, panel, tolerance).reduce((sum, piece) => sum + integratePanel(f, piece), 0);
}

function sampleMean(draws: Float64Array, h: (x: number) => number): Estimate {
  const values = draws.map(h);
  const value = values.reduce((sum, one) => sum + one, 0) / values.length;
  const squares = values.reduce((sum, one) => sum + (one - value) ** 2, 0);
  return { value, error: (STANDARD_ERRORS * Math.sqrt(squares)) / values.length };
}

/**
 * E[h(ξ)] by a route that the law's own moments and log-MGF do not take: a sum over its atoms, an integral of h′
 * against its tails, or else the mean of its draws.
 */
export function expectation(subject: Subject, h: (x: number) => number, slope: (x: number) => number): Estimate {
  const { law, centre } = subject;
  const { cdf, survival } = law;
  if (!cdf || !survival) return sampleMean(subject.draws(), h);
  const edges = [...new Set([centre, ...landmarks(law, TAILS)])].sort((a, b) => a - b);
  const [min, max] = [edges[0], edges[edges.length - 1]];
  const beyond = law.atoms ? 0 : 100 * DEEPEST_TAIL * (Math.abs(h(min)) + Math.abs(h(max)));
  const atoms = law.atoms?.() ?? (law.continuous || min === max ? undefined : law.truncate?.({ min, max }).atoms?.());
  if (atoms) return { value: atoms.values.reduce((sum, x, i) => sum + atoms.weights[i] * h(x), 0), error: beyond };
  const integrand = (x: number) => slope(x) * (x < centre ? -cdf(x) : survival(x));
  const size = Math.abs(h(centre - subject.spread)) + Math.abs(h(centre + subject.spread));
  const value = edges
    .slice(1)
    .reduce((sum, to, i) => sum + integrate(integrand, [edges[i], to], 1e-11 * size), h(centre));
  return { value, error: beyond + (law.continuous ? 0 : 1e-4 * size) };
}
