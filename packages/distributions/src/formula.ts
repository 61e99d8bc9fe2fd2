import {
  type Distribution,
  type Formulas,
  firstPassing,
  integratePanel,
  lawFrom,
  type Recipe,
  refinePanel,
  splitEvenly,
} from "@chancebound/core/internal";
import { complete, type Invertible } from "./complete.js";
import { discrete } from "./laws/discrete.js";
import { asFunction, type Course, constantCourse, courseOf } from "./monotone.js";
import { withRecipe } from "./parameters.js";

// The law of a formula of independent inputs, all but one of which have few outcomes.

const MOST_CASES = { alone: 100_000, besideLaw: 256 };
/** Tails are integrated down to the probability e to the minus this. */
const TAIL_DEPTH = 60;
const TAIL_ACCURACY = 1e-11;

/** The formula for one outcome of the finite inputs. */
interface Case {
  readonly weight: number;
  readonly course: Course;
  at(value: number): number;
}

const isInvertible = (law: Distribution): law is Invertible =>
  Boolean(law.continuous && law.cdf && law.survival && law.quantile && law.upperQuantile);

function casesOf(formulas: Formulas, inputs: readonly Distribution[]): { cases: Case[]; law?: Invertible } | undefined {
  const atoms = inputs.map((law) => law.atoms?.());
  const varying = atoms.indexOf(undefined);
  const law = inputs[varying];
  const count = atoms.reduce((product, own) => product * (own?.values.length ?? 1), 1);
  if (count > (law ? MOST_CASES.besideLaw : MOST_CASES.alone) || varying !== atoms.lastIndexOf(undefined))
    return undefined;
  if (law && !isInvertible(law)) return undefined;
  const cases = Array.from({ length: count }, (_, outcome): Case => {
    let [rest, weight] = [outcome, 1];
    const values = atoms.map((own) => {
      const k = rest % (own?.values.length ?? 1);
      rest = Math.floor(rest / (own?.values.length ?? 1));
      weight *= own?.weights[k] ?? 1;
      return own?.values[k] ?? NaN;
    });
    const courses = values.map(
      (value, k): Course => (k === varying ? { ...law.support, direction: 1, line: [0, 1] } : constantCourse(value)),
    );
    const course = courseOf(formulas, courses);
    return { weight, course, at: course.direction === 0 ? () => course.min : asFunction(formulas, values, varying) };
  });
  return { cases: cases.filter(({ weight }) => weight > 0), law };
}

/** E f(ξ), over the logarithm of each tail's probability. NaN if a tail does not die out. */
function expectation(f: (value: number) => number, law: Invertible): number {
  const tails = [law.quantile, law.upperQuantile].map(
    (quantile) => (t: number) => (f(quantile(Math.exp(-t) / 2)) * Math.exp(-t)) / 2,
  );
  const panels = splitEvenly([0, TAIL_DEPTH], TAIL_DEPTH);
  const size = tails.reduce(
    (sum, tail) => panels.reduce((part, panel) => part + Math.abs(integratePanel(tail, panel)), sum),
    0,
  );
  if (!tails.every((tail) => Math.abs(tail(TAIL_DEPTH)) <= TAIL_ACCURACY * size && size < Infinity)) return NaN;
  const areas = tails.flatMap((tail) =>
    panels
      .flatMap((panel) => refinePanel(tail, panel, TAIL_ACCURACY * size))
      .map((panel) => integratePanel(tail, panel)),
  );
  return areas.reduce((sum, area) => sum + area, 0);
}

/** The mean of (formula − centre) to the first or the second power. */
function momentOf(cases: readonly Case[], law: Invertible | undefined, power: 1 | 2, centre = 0): number {
  const own = ({ course: { line }, at }: Case) => {
    if (!line) return law ? expectation((value) => (at(value) - centre) ** power, law) : NaN;
    const [mean = NaN, variance = NaN] = line[1] === 0 ? [0, 0] : [law?.mean, law?.variance];
    return (line[0] + line[1] * mean - centre) ** power + (power === 2 ? line[1] ** 2 * variance : 0);
  };
  return cases.reduce((sum, one) => sum + one.weight * own(one), 0);
}

/** The mean of the last formula, if at most one of its independent inputs has many outcomes. Otherwise NaN. */
export function formulaMean(formulas: Formulas, inputs: readonly Distribution[]): number {
  const found = casesOf(formulas, inputs);
  return found ? momentOf(found.cases, found.law, 1) : NaN;
}

/** Pr[case ≤ x], or with `isAbove` Pr[case > x]. */
function massOf(
  { course: { min, max, direction, line }, at }: Case,
  law: Invertible,
  x: number,
  isAbove: boolean,
): number {
  if (x < min || x >= max) return Number(x < min === isAbove);
  const edge = line ? (x - line[0]) / line[1] : firstPassing((value) => at(value) > x === direction > 0, law.support);
  return direction > 0 === isAbove ? law.survival(edge) : law.cdf(edge);
}

function mixture(cases: readonly Case[], law: Invertible): Distribution {
  const support = {
    min: Math.min(...cases.map(({ course }) => course.min)),
    max: Math.max(...cases.map(({ course }) => course.max)),
  };
  const mass = (isAbove: boolean) => (x: number) => {
    let sum = 0;
    for (const one of cases) sum += one.weight * massOf(one, law, x, isAbove);
    return Math.min(1, sum);
  };
  const [cdf, survival] = [mass(false), mass(true)];
  const [{ at, course }] = cases;
  const mapped = (isUpper: boolean, p: number) =>
    at(course.direction > 0 === isUpper ? law.upperQuantile(p) : law.quantile(p));
  const end = (isUpper: boolean, p: number) => (p <= 0 === isUpper ? support.max : support.min);
  const mean = momentOf(cases, law, 1);
  const variance = momentOf(cases, law, 2, mean);
  return complete({
    name: "formula",
    support,
    ...(Number.isFinite(mean) && { mean }),
    ...(Number.isFinite(variance) && { variance }),
    // A curve may be flat in places, which gives atoms.
    continuous: cases.every(({ course: { line } }) => line && line[1] !== 0),
    cdf,
    survival,
    quantile: (p) =>
      p <= 0 || p >= 1
        ? end(false, p)
        : cases.length === 1
          ? mapped(false, p)
          : firstPassing((x) => cdf(x) >= p, support),
    upperQuantile: (p) =>
      p <= 0 || p >= 1
        ? end(true, p)
        : cases.length === 1
          ? mapped(true, p)
          : firstPassing((x) => survival(x) < p, support),
    sample(random) {
      let [k, left] = [0, random() - cases[0].weight];
      while (left > 0 && k + 1 < cases.length) left -= cases[++k].weight;
      return cases[k].at(law.sample?.(random) ?? NaN);
    },
  });
}

/**
 * The law of the last formula, if its independent inputs have few outcomes, but for at most one continuous law with
 * which it then only rises or only falls. Otherwise undefined.
 */
export function formulaLaw(formulas: Formulas, inputs: readonly Distribution[]): Distribution | undefined {
  const { cases, law } = casesOf(formulas, inputs) ?? {};
  const isSound = ({ course }: Case) =>
    course.direction === 0 ? Number.isFinite(course.min) : !Number.isNaN(course.direction);
  if (!cases?.every(isSound)) return undefined;
  if (!law || cases.every(({ course }) => course.direction === 0)) {
    return discrete({ values: cases.map(({ course }) => course.min), weights: cases.map(({ weight }) => weight) });
  }
  const recipes = inputs.flatMap(({ recipe }) => recipe ?? []);
  const found = mixture(cases, law);
  return recipes.length < inputs.length
    ? found
    : withRecipe(found, import.meta.url, "rebuiltFormula", { formulas, recipes });
}

export async function rebuiltFormula({ formulas, recipes }: { formulas: Formulas; recipes: readonly Recipe[] }) {
  return formulaLaw(formulas, await Promise.all(recipes.map(lawFrom)));
}
