import { type Distribution, firstPassing, InputError } from "@chancebound/core/internal";

/** Two levels, and the values that a law has at them. Both ascend. */
export interface TwoQuantiles {
  readonly levels: readonly [number, number];
  readonly values: readonly [number, number];
}

type Numbers = Readonly<Record<string, number>>;
/** Finds two parameters. `create` makes the law from them and from the others that are given. */
type Fit = (wanted: TwoQuantiles, create: (parameters: Numbers) => Distribution) => Numbers;

const SHAPES = { min: 1e-3, max: 1e9 };

const quantilesOf = (law: Distribution, { levels }: TwoQuantiles) =>
  levels.map((level) => law.quantile?.(level) ?? NaN);

/** The shift and the stretch that take two numbers to two others. */
function line([a, b]: readonly number[], [low, high]: readonly number[]): [shift: number, stretch: number] {
  const stretch = (high - low) / (b - a);
  return [low - stretch * a, stretch];
}

const byLocation =
  (location: string, scale: string): Fit =>
  (wanted, create) => {
    const [shift, stretch] = line(quantilesOf(create({ [location]: 0, [scale]: 1 }), wanted), wanted.values);
    return { [location]: shift, [scale]: stretch };
  };

const logarithms = (values: readonly number[]) => values.map(Math.log);

const FITS: Readonly<Record<string, Fit>> = {
  normal: byLocation("mean", "sd"),
  laplace: byLocation("location", "scale"),
  logistic: byLocation("location", "scale"),
  gumbel: byLocation("location", "scale"),
  "student-t": byLocation("location", "scale"),
  uniform({ levels, values }) {
    const [min, width] = line(levels, values);
    return { min, max: min + width };
  },
  lognormal(wanted, create) {
    const [meanlog, sdlog] = line(
      logarithms(quantilesOf(create({ meanlog: 0, sdlog: 1 }), wanted)),
      logarithms(wanted.values),
    );
    return { meanlog, sdlog };
  },
  weibull(wanted, create) {
    const [shift, stretch] = line(
      logarithms(quantilesOf(create({ shape: 1, scale: 1 }), wanted)),
      logarithms(wanted.values),
    );
    return { shape: 1 / stretch, scale: Math.exp(shift) };
  },
  // The ratio of two quantiles falls as the shape grows.
  gamma(wanted, create) {
    const [low, high] = wanted.values;
    const unit = (shape: number) => quantilesOf(create({ shape, scale: 1 }), wanted);
    const shape = firstPassing((one) => unit(one)[1] * low <= high * unit(one)[0], SHAPES);
    return { shape, scale: high / unit(shape)[1] };
  },
  // For each alpha, one beta meets the upper quantile. The mass below the lower one then falls as alpha grows.
  beta({ levels, values }, create) {
    const below = (alpha: number, beta: number, side: number) => create({ alpha, beta }).cdf?.(values[side]) ?? NaN;
    const betaFor = (alpha: number) =>
      firstPassing((beta) => below(alpha, beta, 1) >= levels[1], { ...SHAPES, max: 1e6 });
    const alpha = firstPassing((one) => below(one, betaFor(one), 0) <= levels[0], { ...SHAPES, max: 1e5 });
    return { alpha, beta: betaFor(alpha) };
  },
};

/** What may stand beside `quantiles`. */
const OTHERS: Readonly<Record<string, readonly string[]>> = { "student-t": ["df"], beta: ["min", "max"] };
const ACCURACY = 1e-6;

/** For a law that two quantiles can describe: gives all its parameters from those and from any others that it needs. */
export function quantileFit(name: string, create: (parameters: Numbers) => Distribution) {
  const fit = Object.hasOwn(FITS, name) ? FITS[name] : undefined;
  return (
    fit &&
    ((wanted: TwoQuantiles, others: Numbers): Numbers => {
      const rival = Object.keys(others).find((key) => !OTHERS[name]?.includes(key));
      if (rival) throw new InputError(`The ${name} law takes "quantiles" or "${rival}", not both.`);
      const [low, high] = wanted.values;
      if (!(low < high)) throw new InputError(`The quantiles must rise with their levels, but are ${low} and ${high}.`);
      const found = { ...others, ...fit(wanted, (parameters) => create({ ...others, ...parameters })) };
      const isSound = Object.values(found).every(Number.isFinite);
      const isMet = (value: number, k: number) => Math.abs(value - wanted.values[k]) <= ACCURACY * (high - low);
      if (isSound && quantilesOf(create(found), wanted).every(isMet)) return found;
      throw new InputError(`No ${name} law has the quantiles ${low} and ${high}.`);
    })
  );
}
