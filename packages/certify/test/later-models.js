import { packRows, seededRandom } from "@chancebound/core";
import { loadSolver } from "@chancebound/solver";

const COLUMNS = ["a", "b", "c"];

/**
 * A small two-stage model as plain data. A term is [coefficient, variable, column], where either name may be null, and
 * a row is a list of terms that sum to at least 0, or to 0.
 */
export function randomTwoStage(seed) {
  const random = seededRandom(seed);
  const between = (low, high) => low + Math.floor(random() * (high - low + 1));
  const pick = (list) => list[between(0, list.length - 1)];
  const nonzero = () => pick([-3, -2, -1, 1, 1, 2, 3, 0.5]);
  const isWild = random() < 0.35;
  const bounds = () =>
    pick(isWild ? [{}, { min: 0 }, { min: 0 }, { min: -2, max: 6 }] : [{ min: 0 }, { min: 0, max: between(4, 12) }]);
  const first = Array.from({ length: between(1, 3) }, (_, j) => {
    const whole = random() < 0.3 && { type: "integer", min: 0, max: between(1, 8) };
    return { name: `x${j}`, ...(whole || bounds()) };
  });
  const later = Array.from({ length: between(1, 3) }, (_, j) => ({ name: `y${j}`, ...bounds() }));
  const count = between(3, 6);
  const table = Array.from({ length: count }, () => COLUMNS.map(() => between(isWild ? -2 : 0, 12) / 2));
  const sizes = table.map(() => between(0, 4));
  sizes[0]++;
  const weights = random() < 0.4 ? sizes.map((size) => size / sizes.reduce((a, b) => a + b)) : undefined;
  const [onFirst, onLater] = [random() < 0.3, random() < 0.25];
  const column = (isRandom) => (isRandom && random() < 0.5 ? pick(COLUMNS) : null);
  const some = (variables, sign, isRandom) =>
    variables
      .filter(() => random() < 0.6)
      .map(({ name }) => [isWild ? nonzero() : sign * between(1, 3), name, column(isRandom)]);
  const withLater = (terms, sign) => (terms.length > 0 ? terms : [[sign, pick(later).name, null]]);
  const constraints = Array.from({ length: between(1, 3) }, () => ({
    equality: random() < 0.2,
    terms: [
      ...withLater(some(later, -1, onLater), -1),
      ...some(first, 1, onFirst),
      [between(0, 2), null, column(true)],
    ],
  }));
  const chance = Array.from({ length: pick([0, 1, 1, 1, 2, 2]) }, () => ({
    risk: pick([0, 0.2, 0.25, 0.35, 0.5, 0.6]),
    rows: Array.from({ length: between(1, 2) }, () => ({
      terms: [
        ...(random() < 0.85 ? withLater(some(later, 1, onLater), 1) : some(first, 1, onFirst)),
        [-1, null, pick(COLUMNS)],
      ],
    })),
  }));
  const cost = first.map(({ name }) => [isWild ? nonzero() : between(1, 6), name, null]);
  const laterCost =
    random() < 0.55 ? later.map(({ name }) => [pick([-1, 0.5, 1, 2, 4]), name, column(random() < 0.4)]) : [];
  return { first, later, table, weights, constraints, chance, cost, laterCost, sign: random() < 0.25 ? -1 : 1 };
}

export function modelOf({ first, later, table, weights, constraints, chance, cost, laterCost, sign }) {
  const text = (terms, factor = 1) =>
    terms
      .map(([c, variable, column]) =>
        [`(${factor * c})`, variable, column && `w[${column}]`].filter(Boolean).join(" * "),
      )
      .join(" + ");
  const objective = text(cost, sign) + (laterCost.length > 0 ? ` + mean(${text(laterCost, sign)})` : "");
  return {
    sets: { column: COLUMNS },
    variables: Object.fromEntries([
      ...later.map(({ name, ...keys }) => [name, { ...keys, after: "w" }]),
      ...first.map(({ name, ...keys }) => [name, keys]),
    ]),
    random: { w: { over: "column", scenarios: table, ...(weights && { weights }) } },
    [sign > 0 ? "minimize" : "maximize"]: objective,
    constraints: Object.fromEntries(
      constraints.map(({ terms, equality }, i) => [`row${i}`, `${text(terms)} ${equality ? "=" : ">="} 0`]),
    ),
    chance: Object.fromEntries(
      chance.map(({ risk, rows }, e) => [
        `entry${e}`,
        { risk, require: rows.map(({ terms }) => `${text(terms)} >= 0`) },
      ]),
    ),
  };
}

/** The extensive form in which entry e is given up in the scenarios `givenUp[e]`. `fixed` holds values of x. */
function extensiveProgram({ first, later, table, weights, constraints, chance, cost, laterCost }, givenUp, fixed) {
  const columns = [...first, ...table.flatMap(() => later)];
  const dense = (terms, s) => {
    const [values, constant] = [new Float64Array(columns.length), [0]];
    for (const [c, variable, column] of terms) {
      const j = Number(variable?.slice(1)) + (variable?.[0] === "y" ? first.length + s * later.length : 0);
      (variable ? values : constant)[variable ? j : 0] += c * (column ? table[s][COLUMNS.indexOf(column)] : 1);
    }
    return { values, side: -constant[0] };
  };
  const total = dense(cost, 0).values;
  const rows = table.flatMap((_, s) => {
    const weight = weights?.[s] ?? 1 / table.length;
    if (weight === 0) return [];
    for (const [j, c] of dense(laterCost, s).values.entries()) total[j] += weight * c;
    return [...constraints, ...chance.flatMap((entry, e) => (givenUp[e].includes(s) ? [] : entry.rows))].map(
      ({ terms, equality }) => {
        const { values, side } = dense(terms, s);
        const indices = [...values.keys()].filter((j) => values[j] !== 0);
        return { indices, values: indices.map((j) => values[j]), lower: side, upper: equality ? side : Infinity };
      },
    );
  });
  return {
    cost: total,
    offset: 0,
    lower: Float64Array.from(columns, ({ name, min = -Infinity }) => fixed?.[name] ?? min),
    upper: Float64Array.from(columns, ({ name, max = Infinity }) => fixed?.[name] ?? max),
    integer: Uint8Array.from(columns, ({ type }) => type === "integer"),
    rows: packRows(rows),
  };
}

/** The optimum in the minimizing sense, by solving the extensive form for each largest choice of what to give up. */
export async function enumerated(spec, fixed) {
  const solver = await loadSolver();
  const { table, weights, chance } = spec;
  const weightOf = (set) => set.reduce((sum, s) => sum + (weights?.[s] ?? 1 / table.length), 0);
  const subsets = [...table.keys()].reduce((sets, s) => sets.flatMap((set) => [set, [...set, s]]), [[]]);
  const choices = chance.reduce(
    (earlier, { risk }) => {
      const fits = (set) => weightOf(set) <= risk + 1e-12;
      const largest = subsets.filter(
        (set) => fits(set) && table.every((_, s) => set.includes(s) || !fits([...set, s])),
      );
      return earlier.flatMap((choice) => largest.map((set) => [...choice, set]));
    },
    [[]],
  );
  return Math.min(
    ...choices.map((givenUp) => {
      const { status, bound } = solver.solve(extensiveProgram(spec, givenUp, fixed));
      if (status === "stopped") throw new Error("The reference failed.");
      return bound;
    }),
  );
}
