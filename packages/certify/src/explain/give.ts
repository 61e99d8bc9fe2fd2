import {
  type ChanceRow,
  type LaterRow,
  type LinearRow,
  type Problem,
  packRows,
  unpackRows,
  withTerms,
} from "@chancebound/core/internal";

/** The rows with a variable `give` added to their g, or taken from it too if they are equalities. */
function easedRows<Row extends LaterRow>(
  rows: readonly Row[],
  give: number,
  isEased: (name: string) => boolean,
): Row[] {
  // The later variables follow the problem's own, so they move up by one.
  const moved = (indices: Int32Array) => indices.map((j) => (j >= give ? j + 1 : j));
  return rows.flatMap((given): Row[] => {
    const { fixed, multipliers, offsets, name, equality } = given;
    const row = {
      ...given,
      fixed: { ...fixed, indices: moved(fixed.indices) },
      multipliers: { ...multipliers, indices: moved(multipliers.indices) },
    };
    if (!isEased(name)) return [row];
    return (equality ? [1, -1] : [1]).map((sign) => {
      const times = (values: Float64Array) => values.map((value) => sign * value);
      const own = {
        indices: Int32Array.from([...row.fixed.indices, give]),
        values: Float64Array.from([...times(fixed.values), 1]),
      };
      return {
        ...row,
        equality: undefined,
        fixed: { ...own, constant: sign * fixed.constant },
        multipliers: { ...row.multipliers, values: times(multipliers.values) },
        offsets: times(offsets),
      };
    });
  });
}

const NO_TERMS = { indices: new Int32Array(0), values: new Float64Array(0), constant: 0 };

/** A later cost of 0. */
export const noCost = (cost: ChanceRow): ChanceRow => ({
  ...cost,
  fixed: NO_TERMS,
  components: new Int32Array(0),
  multipliers: packRows([]),
  offsets: new Float64Array(0),
});

/** The problem of the least amount, from `least` on, by which some rows must all give way. That amount is its last variable. */
export function leastGive(problem: Problem, isEased: (name: string) => boolean, least = 0): Problem {
  const { variables, constraints, later } = problem;
  const give = variables.lower.length;
  const rows = unpackRows(constraints).flatMap((row, i): (LinearRow & { name: string })[] => {
    const name = constraints.names[i];
    if (!isEased(name)) return [{ ...row, name }];
    const halves = [
      withTerms({ ...row, upper: Infinity }, [give], [1]),
      withTerms({ ...row, lower: -Infinity }, [give], [-1]),
    ];
    return halves
      .filter(({ lower, upper }) => lower > -Infinity || upper < Infinity)
      .map((half) => ({ ...half, name }));
  });
  const eased = (all: Problem["chance"]) => all.map((one) => ({ ...one, rows: easedRows(one.rows, give, isEased) }));
  const longer = (values: ArrayLike<number>, last: number) =>
    Float64Array.from({ length: give + 1 }, (_, j) => values[j] ?? last);
  return {
    ...problem,
    sense: "minimize",
    target: undefined,
    estimates: undefined,
    definitions: later ? undefined : problem.definitions,
    variables: {
      lower: longer(variables.lower, least),
      upper: longer(variables.upper, Infinity),
      integer: Uint8Array.from(longer(variables.integer, 0)),
      blocks: [...variables.blocks, { name: "(give)", over: [], auxiliary: true }],
    },
    objective: { coefficients: new Float64Array(give + 1).fill(1, give), constant: 0 },
    constraints: { ...packRows(rows), names: rows.map(({ name }) => name) },
    chance: eased(problem.chance),
    ...(later && {
      later: {
        ...later,
        cost: noCost(later.cost),
        constraints: easedRows(later.constraints, give, isEased),
        chance: eased(later.chance),
      },
    }),
  };
}
