import {
  type Distribution,
  firstAtLeast,
  firstPassing,
  InputError,
  type Interval,
  integratePanel,
  type LogMgf,
  refinePanel,
  splitEvenly,
} from "@chancebound/core/internal";
import { complete, numericLogMgf, withMomentsFrom } from "./complete.js";
import { finiteLaw, tidyAtoms } from "./finite.js";
import { differentiate, NEAR_ZERO, OUTSIDE_DOMAIN, WHOLE_LINE } from "./numerics/log-mgf.js";
import { clamp, lazy } from "./numerics/search.js";

/** Whatever is known of a law. */
export interface KnownLaw extends Omit<Distribution, "support" | "logMgf" | "atoms" | "recipe" | "standIns"> {
  /** The whole line if absent. */
  readonly support?: Interval;
  /** The value alone will do; its derivatives are then found by differences. */
  logMgf?(t: number): number | LogMgf;
  atoms?(): { readonly values: ArrayLike<number>; readonly weights: ArrayLike<number> };
}

const FUNCTIONS = [
  "logMgf",
  "mgf",
  "density",
  "cdf",
  "survival",
  "quantile",
  "upperQuantile",
  "sample",
  "atoms",
] as const;

function requireSound(known: KnownLaw): void {
  const { name, support = WHOLE_LINE, mgfDomain = WHOLE_LINE } = known;
  const refuse = (cause: string) => new InputError(`The ${name} law ${cause}.`);
  if (typeof name !== "string") throw new InputError("A law needs a name.");
  if (!(support.min <= support.max && support.min < Infinity && support.max > -Infinity)) {
    throw refuse(`needs a support { min, max } with min ≤ max, not ${support.min} to ${support.max}`);
  }
  if (!(mgfDomain.min <= 0 && mgfDomain.max >= 0)) throw refuse("needs an mgfDomain { min, max } that holds 0");
  const given = FUNCTIONS.filter((key) => known[key] !== undefined);
  if (given.length === 0) throw refuse(`needs at least one of ${FUNCTIONS.join(", ")}`);
  for (const key of given) if (typeof known[key] !== "function") throw refuse(`needs "${key}" to be a function`);
}

function fromAtoms(name: string, { values, weights }: ReturnType<Required<KnownLaw>["atoms"]>): Distribution {
  const shares = Array.from(weights);
  const sound =
    shares.length === values.length && shares.every((weight, i) => weight >= 0 && Number.isFinite(values[i]));
  if (sound && Math.abs(shares.reduce((sum, weight) => sum + weight, 0) - 1) < 1e-6) {
    return finiteLaw(name, tidyAtoms(values, weights));
  }
  throw new InputError(`The ${name} law needs finite values, with a weight of 0 or more for each, that sum to 1.`);
}

function cdfFromDensity(density: (x: number) => number, { min, max }: Interval): (x: number) => number {
  const table = lazy(() => {
    const panels = splitEvenly([min, max], 64).flatMap((panel) => refinePanel(density, panel, 1e-14));
    const before = [0];
    for (const panel of panels) before.push(before[before.length - 1] + integratePanel(density, panel));
    return { panels, before, ends: Float64Array.from(panels, ([, to]) => to) };
  });
  return (x) => {
    if (x <= min) return 0;
    const { panels, before, ends } = table();
    const i = firstAtLeast(ends, x);
    return Math.min(1, (before[i] + integratePanel(density, [panels[i][0], x])) / before[panels.length]);
  };
}

/** Both tails and both quantiles from any one of them, or from a density on a bounded support. */
function deriveTails(known: KnownLaw, support: Interval) {
  const { density, survival, upperQuantile } = known;
  const unit = { min: 0, max: 1 };
  const inverse = known.quantile ?? (upperQuantile && ((p: number) => upperQuantile(1 - p)));
  const inside =
    known.cdf ??
    (survival && ((x: number) => 1 - survival(x))) ??
    (inverse && ((x: number) => firstPassing((p) => p > 0 && inverse(p) > x, unit))) ??
    (density && support.max - support.min < Infinity ? cdfFromDensity(density, support) : undefined);
  if (!inside) return undefined;
  const isOutside = (x: number) => x < support.min || x >= support.max || x === -Infinity;
  const cdf = (x: number) => (isOutside(x) ? Number(x >= support.max) : inside(x));
  const above = (x: number) => (survival && !isOutside(x) ? survival(x) : 1 - cdf(x));
  return {
    cdf,
    survival: above,
    quantile(p: number): number {
      if (p <= 0 || p >= 1) return p <= 0 ? support.min : support.max;
      return known.quantile?.(p) ?? firstPassing((x) => cdf(x) >= p, support);
    },
    upperQuantile(p: number): number {
      if (p <= 0 || p >= 1) return p <= 0 ? support.max : support.min;
      if (upperQuantile) return upperQuantile(p);
      // Just past 1 − p, so that a tie at an atom falls on the upper side.
      if (!survival && known.quantile) return clamp(known.quantile(Math.min(1, 1 - p + Number.EPSILON / 2)), support);
      return firstPassing((x) => above(x) < p, support);
    },
  };
}

function givenLogMgf(known: KnownLaw, support: Interval): Distribution["logMgf"] {
  const { mgf, mgfDomain = WHOLE_LINE, variance } = known;
  const given = known.logMgf ?? (mgf && ((t: number) => Math.log(mgf(t))));
  if (!given) return undefined;
  const valueAt = (t: number) => (t === 0 ? 0 : (given(t) as number));
  const width = support.max - support.min;
  // The log-MGF bends by about 1 over the reciprocal of the law's spread.
  const spread = lazy(() => {
    if (variance) return Math.sqrt(variance);
    if (width > 0 && width < Infinity) return width / 4;
    const side = mgfDomain.min < 0 ? -1 : 1;
    const reach = side < 0 ? -mgfDomain.min / 2 : mgfDomain.max / 2;
    const bent = (t: number) => !(valueAt(side * t) - 2 * valueAt((side * t) / 2) < 0.25);
    return 1 / Math.min(1e12, firstPassing(bent, { min: 0, max: reach }));
  });
  // Textbook formulas, such as (eᵗ − 1) / t, lose all their digits near 0, where Taylor's series has them.
  const atZero = lazy(() => differentiate(valueAt, 0, mgfDomain, spread()));
  const isNearZero = (t: number) => mgfDomain.min < 0 && mgfDomain.max > 0 && Math.abs(t) * spread() < NEAR_ZERO;
  const steadyValueAt = (t: number) =>
    isNearZero(t) ? t * (atZero().slope + (t * atZero().curvature) / 2) : valueAt(t);
  return (t) => {
    if (t !== 0 && !(t > mgfDomain.min && t < mgfDomain.max)) return OUTSIDE_DOMAIN;
    const result = given(t);
    return typeof result === "number" ? differentiate(steadyValueAt, t, mgfDomain, spread()) : result;
  };
}

/**
 * Makes a law from whatever is known of it, and derives what follows. Flags such as `logConcave` are taken on trust
 * and never guessed: test them with `checkDistribution`.
 */
export function defineDistribution(known: KnownLaw): Distribution {
  requireSound(known);
  if (known.atoms) return fromAtoms(known.name, known.atoms());
  const { support = WHOLE_LINE, density } = known;
  const tails = deriveTails(known, support);
  // With no word on a tail, the MGF is sure to be finite only on the side where the support ends.
  const sure = { min: support.min > -Infinity ? -Infinity : 0, max: support.max < Infinity ? Infinity : 0 };
  const given = givenLogMgf(known, support);
  const mgfDomain = known.mgfDomain ?? (given ? WHOLE_LINE : sure);
  const logMgf = given ?? (tails && mgfDomain.min < mgfDomain.max ? numericLogMgf(tails, mgfDomain) : undefined);
  const base: Distribution = {
    ...known,
    support,
    continuous: known.continuous ?? (density !== undefined || known.logConcave),
    density: density && ((x) => (x < support.min || x > support.max ? 0 : density(x))),
    mgfDomain,
    logMgf,
    mgf: logMgf && ((t) => Math.exp(logMgf(t).value)),
    atoms: undefined,
    recipe: undefined,
    standIns: undefined,
  };
  const law = tails ? complete({ ...base, ...tails }) : base;
  return logMgf && mgfDomain.min < 0 && mgfDomain.max > 0 ? withMomentsFrom(law, logMgf) : law;
}
