import type { LinearProgram, ScenarioModel } from "@chancebound/core";

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** The step between the values that the objective can take, or 0 if they are not evenly spaced. */
export function objectiveStep({ cost, integer }: LinearProgram): number {
  if (cost.some((c, j) => c !== 0 && !integer[j])) return 0;
  for (let scale = 1; scale <= 1e4; scale *= 10) {
    const isWhole = (c: number) => Math.abs(c * scale - Math.round(c * scale)) <= 1e-14 * Math.abs(c * scale);
    if (cost.every((c) => Math.abs(c * scale) < 1e9 && isWhole(c))) {
      return cost.reduce((step, c) => gcd(step, Math.abs(Math.round(c * scale))), 0) / scale;
    }
  }
  return 0;
}

/** A ceiling to refute in order to prove at least `wanted`, and the bound that refuting it proves. */
export function ceilingFor(program: LinearProgram, wanted: number): { ceiling: number; bound: number } {
  const step = objectiveStep(program);
  const steps = Math.ceil((wanted - program.offset) / step - 1e-9);
  if (!(Math.abs(steps) < 1e9)) return { ceiling: wanted, bound: wanted };
  return { ceiling: program.offset + (steps - 0.99) * step, bound: program.offset + steps * step };
}

/**
 * Whether some continuous variable can raise the objective without end and harms no row, as a value at risk does.
 * Any solution below a ceiling can then be lifted to meet it exactly, and searching only there makes L much smaller.
 */
export function canLiftObjective({ program, tables }: ScenarioModel): boolean {
  const { cost, lower, upper, integer, rows } = program;
  const ways = cost.map((c, j) => (!integer[j] && (c > 0 ? upper[j] : -lower[j]) === Infinity ? Math.sign(c) : 0));
  rows.lower.forEach((side, i) => {
    for (let e = rows.starts[i]; e < rows.starts[i + 1]; e++) {
      const change = ways[rows.indices[e]] * rows.values[e];
      if (change > 0 ? rows.upper[i] < Infinity : change < 0 && side > -Infinity) ways[rows.indices[e]] = 0;
    }
  });
  for (const { columns, coefficients } of tables.flatMap((table) => table.rows)) {
    for (let e = 0; e < coefficients.length; e++) {
      const j = columns[e % columns.length];
      if (ways[j] * coefficients[e] < 0) ways[j] = 0;
    }
  }
  return ways.some((way) => way !== 0);
}
