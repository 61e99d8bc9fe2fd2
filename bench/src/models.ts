import {
  createProblem,
  type Distribution,
  type Problem,
  type Random,
  seededRandom,
  type TableSource,
  type Term,
} from "@chancebound/core";
import { figure, list } from "./measure.js";

export interface Size {
  readonly variables: number;
  readonly scenarios: number;
}

/** Departures from the paper's problem, each of which makes a working set less effective. */
export interface CoveringShape {
  /** Half of each coefficient comes from one of five common factors. */
  readonly correlated?: boolean;
  /** Costs and coefficients both vary from column to column, so that many columns are about as good. */
  readonly unequalCosts?: boolean;
  /** Caps on each variable and on ten sectors, and two sectors that must be equal. */
  readonly sideConstraints?: boolean;
  readonly jointRows?: number;
}

/** The paper's lower bound on each variable. */
export const LEAST_AMOUNT = 1e-4;
const RISK = 0.05;
const SECTORS = 10;

export const describe = ({ variables, scenarios }: Size) => `n = ${variables}, ${figure(scenarios)} scenarios`;

export const between = (random: Random, min: number, max: number) => min + (max - min) * random();

export const bell = (random: Random) => 2 * (random() + random() + random() - 1.5);

function table(width: number, scenarios: number, nextScenario: () => (column: number) => number): TableSource {
  const values = new Float64Array(width * scenarios);
  for (let s = 0; s < scenarios; s++) {
    const value = nextScenario();
    for (let column = 0; column < width; column++) values[s * width + column] = value(column);
  }
  return { kind: "table", name: "xi", width, values };
}

/** coefficient · Σ ξ[first + j] · x[j] */
function products(count: number, coefficient: number, first = 0): Term[] {
  return list(count, (j) => ({ coefficient, variable: j, component: first + j }));
}

/** Problem (10) of Ahmed (2011), on drawn scenarios. */
export function covering({ variables: n, scenarios }: Size, shape: CoveringShape = {}): Problem {
  const { correlated, unequalCosts, sideConstraints, jointRows = 1 } = shape;
  const random = seededRandom(1, n, scenarios);
  const strengths = list(n, () => (unequalCosts ? between(random, 0.5, 2) : 1));
  const draw = () => between(random, 0.3, 1.7);
  const source = table(n * jointRows, scenarios, () => {
    const factors = correlated ? list(5, draw) : undefined;
    return (column) => strengths[column % n] * (factors ? (draw() + factors[column % 5]) / 2 : draw());
  });
  const sector = (k: number) => list(n, (j) => Number(j % SECTORS === k));
  const sides = [
    ...list(SECTORS, (k) => ({ coefficients: sector(k), upper: 1.3 / Math.min(n, SECTORS) })),
    { coefficients: sector(0).map((inFirst, j) => inFirst - sector(1)[j]), lower: 0, upper: 0 },
  ];
  return createProblem({
    objective: strengths.map((strength) => (unequalCosts ? strength * between(random, 0.995, 1.005) : 1)),
    lower: LEAST_AMOUNT,
    upper: sideConstraints ? 2.5 / n : Infinity,
    constraints: sideConstraints ? sides : [],
    sources: [source],
    chance: [{ risk: RISK, rows: list(jointRows, (r) => [...products(n, 1, r * n), { coefficient: -1 }]) }],
  });
}

/** Problem (10) with independent coefficients of the given laws. */
export function coveringOnLaws(laws: readonly Distribution[], lower = LEAST_AMOUNT): Problem {
  return createProblem({
    objective: laws.map(() => 1),
    lower,
    sources: [{ kind: "laws", name: "xi", laws }],
    chance: [{ risk: RISK, rows: [[...products(laws.length, 1), { coefficient: -1 }]] }],
  });
}

/** The long-only portfolio of least value at risk, on returns with one market factor and stormy days. */
export function valueAtRisk({ variables: n, scenarios }: Size): Problem {
  const random = seededRandom(2, n, scenarios);
  const assets = list(n, () => ({ beta: between(random, 0.4, 1.4), own: between(random, 0.006, 0.02) }));
  const returns = table(n, scenarios, () => {
    const storm = random() < 0.1 ? 2.5 : 1;
    const market = 0.008 * bell(random);
    return (j) => 4e-4 + storm * (assets[j].beta * market + assets[j].own * bell(random));
  });
  return createProblem({
    objective: [...list(n, () => 0), 1],
    lower: [...list(n, () => 0), -1],
    upper: 1,
    constraints: [{ coefficients: [...list(n, () => 1), 0], lower: 1, upper: 1 }],
    sources: [returns],
    chance: [{ risk: RISK, rows: [[...products(n, 1), { coefficient: 1, variable: n }]] }],
  });
}

/** A continuous knapsack whose five capacities must hold together, when weights vary and items may drop out. */
export function knapsack({ variables: n, scenarios }: Size): Problem {
  const random = seededRandom(3, n, scenarios);
  const weights = list(5, () => list(n, () => between(random, 10, 100)));
  const source = table(n * weights.length, scenarios, () => {
    const present = list(n, () => random() > 0.1);
    return (column) =>
      Number(present[column % n]) * weights[Math.floor(column / n)][column % n] * (1 + 0.1 * bell(random));
  });
  const capacity = (row: number[]) => ({ coefficient: 0.5 * row.reduce((sum, weight) => sum + weight) });
  return createProblem({
    sense: "maximize",
    objective: list(n, (j) => weights.reduce((sum, row) => sum + row[j], between(random, 0, 100))),
    lower: 0,
    upper: 1,
    sources: [source],
    chance: [{ risk: 0.1, rows: weights.map((row, r) => [...products(n, -1, r * n), capacity(row)]) }],
  });
}

/** Shipments that must meet every customer's random demand at once. */
export function transport(suppliers: number, customers: number, scenarios: number): Problem {
  const random = seededRandom(4, suppliers, customers, scenarios);
  const means = list(customers, () => between(random, 50, 150));
  const demands = table(customers, scenarios, () => {
    const season = bell(random);
    return (c) => means[c] * (1 + 0.08 * season + 0.12 * bell(random));
  });
  const routes = suppliers * customers;
  const supply = (1.8 * means.reduce((sum, mean) => sum + mean)) / suppliers;
  const delivered = (c: number) => list(suppliers, (i) => ({ coefficient: 1, variable: i * customers + c }));
  return createProblem({
    objective: list(routes, () => between(random, 10, 100)),
    lower: 0,
    constraints: list(suppliers, (i) => ({
      coefficients: list(routes, (route) => Number(Math.floor(route / customers) === i)),
      upper: supply,
    })),
    sources: [demands],
    chance: [{ risk: RISK, rows: list(customers, (c) => [...delivered(c), { coefficient: -1, component: c }]) }],
  });
}
