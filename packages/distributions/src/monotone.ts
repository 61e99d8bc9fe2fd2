import {
  type Affine,
  type Formulas,
  type Interval,
  OPERATORS,
  type Operator,
  operate,
} from "@chancebound/core/internal";

/** How a formula moves with the one input that varies. */
export interface Course extends Interval {
  /** 1 if it never falls as the input rises, −1 if it never rises, and 0 if it is constant. NaN if that is not known. */
  readonly direction: number;
  /** Present if it is this constant plus this multiple of the input. */
  readonly line?: readonly [constant: number, slope: number];
}

const UNKNOWN: Course = { min: -Infinity, max: Infinity, direction: NaN };

export const constantCourse = (value: number): Course => ({ min: value, max: value, direction: 0, line: [value, 0] });

const together = (a: number, b: number) => (a === 0 ? b : b === 0 || a === b ? a : NaN);

function sumOf(terms: readonly (readonly [factor: number, course: Course])[], constant = 0): Course {
  return terms.reduce((sum, [factor, { min, max, direction, line }]): Course => {
    if (factor === 0) return sum;
    return {
      min: sum.min + factor * (factor > 0 ? min : max),
      max: sum.max + factor * (factor > 0 ? max : min),
      direction: together(sum.direction, Math.sign(factor) * direction),
      line: sum.line && line && [sum.line[0] + factor * line[0], sum.line[1] + factor * line[1]],
    };
  }, constantCourse(constant));
}

/** The sign of a course that keeps one, and else NaN. */
const signOf = ({ min, max }: Interval) => (min >= 0 ? 1 : max <= 0 ? -1 : NaN);

/** Whether the operator rises (1) or falls (−1) with each of two operands, over their ranges. */
function slopesOf(operator: Operator, a: Course, b: Course): readonly [number, number] {
  const isWhole = b.direction === 0 && Number.isInteger(b.min) && b.min > 0;
  switch (operator) {
    case "*":
      return [signOf(b), signOf(a)];
    case "/":
      return b.min > 0 || b.max < 0 ? [signOf(b), -signOf(a)] : [NaN, NaN];
    case "^":
      if (a.min >= 0) return [signOf(b), signOf({ min: a.min - 1, max: a.max - 1 })];
      return [isWhole ? (b.min % 2 === 1 ? 1 : signOf(a)) : NaN, NaN];
    case "abs":
      return [signOf(a), signOf(a)];
    case "sqrt":
    case "log":
      return a.min >= 0 ? [1, 1] : [NaN, NaN];
    case ">":
    case ">=":
      return [1, -1];
    case "<":
    case "<=":
      return [-1, 1];
    case "=":
    case "!=":
    case "mod":
      return [NaN, NaN];
    default:
      return [1, 1];
  }
}

function applied(operator: Operator, a: Course, b: Course): Course {
  const apply: (a: number, b: number) => number = OPERATORS[operator];
  if (a.direction === 0 && b.direction === 0) return constantCourse(apply(a.min, b.min));
  if (operator === "*" && (a.direction === 0 || b.direction === 0))
    return sumOf([a.direction === 0 ? [a.min, b] : [b.min, a]]);
  if (operator === "/" && b.direction === 0 && b.min !== 0) return sumOf([[1 / b.min, a]]);
  const [byFirst, bySecond] = slopesOf(operator, a, b);
  const direction = together(
    a.direction === 0 ? 0 : byFirst * a.direction,
    b.direction === 0 ? 0 : bySecond * b.direction,
  );
  const endOf = (course: Course, sign: number) => (course.direction * sign > 0 ? course.max : course.min);
  const [min, max] = [-direction, direction].map((sign) => apply(endOf(a, sign), endOf(b, sign)));
  return Number.isNaN(direction) || !(min <= max)
    ? UNKNOWN
    : min === max
      ? constantCourse(min)
      : { min, max, direction };
}

/** The course of the last formula, given those of the inputs. */
export function courseOf({ list }: Formulas, inputs: readonly Course[]): Course {
  const courses = [...inputs];
  const affine = ({ indices, values, constant }: Affine) =>
    sumOf(
      Array.from(indices, (index, e) => [values[e], courses[index]]),
      constant,
    );
  for (const { operator, operands } of list) {
    const [first, ...others] = operands.map(affine);
    courses.push(
      operator ? (others.length > 0 ? others : [first]).reduce((a, b) => applied(operator, a, b), first) : first,
    );
  }
  return courses[courses.length - 1];
}

/** The last formula as a function of one input, with the others at these values. */
export function asFunction(
  { first, list }: Formulas,
  inputs: readonly number[],
  varying: number,
): (value: number) => number {
  const known = new Float64Array(first + list.length);
  known.set(inputs);
  const operands = list.map((formula) => new Float64Array(formula.operands.length));
  return (value) => {
    known[varying] = value;
    for (let k = 0; k < list.length; k++) {
      const { operator, operands: sums } = list[k];
      for (let p = 0; p < sums.length; p++) {
        const { indices, values, constant } = sums[p];
        operands[k][p] = constant;
        for (let e = 0; e < indices.length; e++) operands[k][p] += values[e] * known[indices[e]];
      }
      known[first + k] = operator ? operate(operator, operands[k]) : operands[k][0];
    }
    return known[known.length - 1];
  };
}
