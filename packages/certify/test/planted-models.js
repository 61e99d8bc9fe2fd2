import { BINARY, Draft, negated, onPaper, times } from "./planted-draft.js";
import { bernoulli, binomial, CONTINUOUS_LAWS, discrete, poisson } from "./planted-laws.js";
import { evaluate, setOutcome, sum } from "./planted-probability.js";
import { sumText } from "./planted-text.js";

/** Variables, and a few ordinary rows on them. */
function base(draft, least, most, integerShare) {
  const names = draft.addVariables(draft.whole(least, most), integerShare);
  draft.addRows(draft.whole(0, 3), names);
  return names;
}

// Each of these returns a function that gives a new random quantity's name, and adds a shift to listed outcomes.

function columns(draft, least, most) {
  const table = draft.addTable(draft.whole(least, most));
  const kind = draft.pick(["decimal", "decimal", "signed"]);
  return (shift = 0) => draft.addTiedColumn(table, () => onPaper(shift + draft[kind](9)));
}

function continuous(draft, kinds = draft.some(Object.keys(CONTINUOUS_LAWS), 1, 2)) {
  return () => draft.addLaw(CONTINUOUS_LAWS[draft.pick(kinds)](draft.decimal(9), draft.decimal(2)));
}

function finite(draft) {
  const p = () => draft.pick([0.05, 0.1, 0.2, 0.25, 0.5, 0.7, 0.9]);
  const listed = (count, shift) =>
    discrete(
      times(count, (k) => onPaper(shift + 3 * k + draft.decimal(2))),
      draft.weights(count),
    );
  const laws = [
    () => bernoulli(p()),
    () => binomial(draft.whole(2, 6), p()),
    (shift) => listed(draft.whole(2, 5), shift),
    () => poisson(draft.decimal(4)),
  ];
  const kinds = draft.some(laws, 1, 2);
  return (shift = 0) => draft.addLaw(draft.pick(kinds)(shift));
}

// The shapes of chance rows, without their constants.

const randomSide = (draft, names, quantity) => [
  ...draft.form(names),
  ...times(draft.pick([1, 1, 1, 2]), () => [draft.pick([-1, -1, 1, -0.3]), quantity(draft.shift)]),
];

const randomCoefficients = (draft, names, quantity) => [
  ...draft.some(names, 1, 3).map((name) => [draft.pick([1, 1, -1, 0.7]), name, quantity()]),
  ...draft.form(names, 0, 2),
  ...(draft.odds(0.3) ? [[-1, quantity(draft.shift)]] : []),
];

/** A price less a cost that it just covers in one outcome. */
function randomMargins(draft, names, quantity) {
  return draft.some(names, 1, 2).flatMap((name) => {
    const [share, price] = [draft.pick([0.7, -0.3, 1.1]), quantity()];
    const source = draft.sources.find((one) => one.names.includes(price));
    const cost = source.outcomes ? draft.pick(source.outcomes)[source.names.indexOf(price)] : draft.decimal(9);
    return [
      [share, name, price],
      [onPaper(-share * cost), name],
    ];
  });
}

const anyShape = (draft, ...rest) =>
  draft.pick([randomSide, randomSide, randomCoefficients, randomMargins])(draft, ...rest);

/** Each of `rank` quantities multiplies a whole form. */
const lowRank = (rank) => (draft, names, quantity) => [
  ...randomSide(draft, names, quantity),
  ...times(rank, quantity).flatMap((factor) => draft.form(names, 2, 3).map((term) => [...term, factor])),
];

function addEntries(draft, names, quantity, shape, { entries = draft.pick([1, 1, 2, 3]), rows = [1, 3] } = {}) {
  const used = [];
  const oldOrNew = (shift) => {
    if (shift) return quantity(shift);
    if (used.length > 0 && draft.odds(0.15)) return draft.pick(used);
    used.push(quantity());
    return used.at(-1);
  };
  for (let entry = 0; entry < entries; entry++) {
    const shapes = times(draft.whole(...rows), () => shape(draft, names, oldOrNew)).map((terms) =>
      draft.odds(0.15) ? draft.withBigM(terms) : terms,
    );
    draft.addChance(draft.withLimits(shapes), rows[0] > 1 || undefined);
  }
}

function integers(draft) {
  const names = draft.addVariables(draft.whole(2, 20), draft.pick([0.7, 1]));
  draft.addRows(draft.whole(1, 8), names);
}

function covering(draft) {
  const names = times(draft.whole(3, 14), (j) => draft.addVariable(BINARY, Number(j === 0 || draft.odds(0.5))));
  const table = draft.odds(0.5) && draft.addTable(draft.whole(5, 60));
  const works = (p = draft.pick([0.5, 0.7, 0.8, 0.9])) =>
    table ? draft.addColumn(table, () => Number(draft.odds(p))) : draft.addLaw(bernoulli(p));
  const chosen = names.filter((name) => draft.plan[name] === 1);
  const hasCapacities = draft.odds(0.4);
  const row = () => {
    const members = new Set([...draft.some(chosen, 1, 3), ...draft.some(names, 1, 4)]);
    return [...members].map((name) => [hasCapacities ? draft.decimal(3) : 1, name, works()]);
  };
  const rows = times(draft.whole(1, 5), row);
  draft.addChance(hasCapacities ? draft.withLimits(rows) : rows.map((terms) => [...terms, [-1]]));
  draft.keepsBounds = true;
  return names.map((name) => [draft.decimal(draft.plan[name] ? 3 : 9), name]);
}

function packing(draft) {
  const [bins, items] = [draft.whole(2, 3), draft.whole(3, 6)];
  const quantity = draft.pick([
    () => columns(draft, 5, 40),
    () => finite(draft),
    () => continuous(draft, ["normal"]),
  ])();
  const sizes = times(items, quantity);
  const homes = times(items, () => draft.whole(0, bins - 1));
  const open = times(bins, (b) => draft.addVariable(BINARY, Number(homes.includes(b))));
  const placed = times(bins, (b) => homes.map((home) => draft.addVariable(BINARY, Number(home === b))));
  for (let i = 0; i < items; i++)
    draft.addRow(
      placed.map((bin) => [1, bin[i]]),
      { equality: true },
    );
  const loads = placed.map((bin) => bin.map((name, i) => [-1, name, sizes[i]]));
  const capacity = Math.max(...draft.withLimits(loads).map((row) => row.at(-1)[0]));
  draft.addChance(
    loads.map((load, b) => [...load, [capacity, open[b]]]),
    false,
  );
  draft.keepsBounds = true;
  const price = draft.decimal(9);
  return [...open.map((name) => [price, name]), ...draft.form(placed.flat(), 0, draft.pick([0, 6]))];
}

/** A stock that must last through every period. */
function runningSums(draft) {
  const names = base(draft, 2, 5, draft.pick([0, 0, 1]));
  const quantity = draft.odds(0.5)
    ? continuous(draft)
    : () => draft.addLaw(draft.pick([poisson(1.5), binomial(4, 0.3)]));
  const steps = names.map((name) => [
    [1, name],
    [-1, quantity()],
  ]);
  draft.addChance(draft.withLimits(steps.map((_, t) => steps.slice(0, t + 1).flat())), true);
}

function mixed(draft) {
  const names = base(draft, 2, 4);
  const kinds = [columns(draft, 3, 8), draft.odds(0.7) ? continuous(draft) : finite(draft)];
  const quantities = draft.odds(0.5) ? kinds : [() => draft.pick(kinds)()];
  for (const quantity of quantities) addEntries(draft, names, quantity, anyShape, { entries: 1, rows: [1, 2] });
}

/** Each row on later variables gets a column of limits, which the planned later decisions meet or, if given up, miss. */
const later = (areFixed, most) => (draft) => {
  const first = base(draft, 1, 4);
  const table = draft.addTable(draft.whole(most / 4, most));
  const variables = times(draft.whole(1, 3), (j) => ({ name: `y${j}`, min: 0, max: draft.decimal(20, 1) }));
  const decided = {
    ...table,
    names: variables.map(({ name }) => name),
    outcomes: table.outcomes.map(() => variables.map(({ max }) => draft.pick([0, max, draft.decimal(max / 2, 1)]))),
  };
  const limited = (own, slackIn) => {
    const scaled = (term) =>
      draft.odds(0.1) ? [...term, draft.addTiedColumn(table, () => draft.decimal(2, 1))] : term;
    const terms = [...own, ...draft.form(first, 0, 2)].map(scaled);
    const valuesIn = (s) => setOutcome(setOutcome({ ...draft.plan }, table, s), decided, s);
    return [...terms, [-1, draft.addColumn(table, (s) => onPaper(evaluate(terms, valuesIn(s)) - slackIn(s)))]];
  };
  const onLater = () => draft.form(decided.names, 1, 3);
  const equalities = times(areFixed ? variables.length : draft.whole(0, variables.length - 1), () =>
    limited(draft.form(decided.names, areFixed ? variables.length : 1, 3), () => 0),
  );
  const inequalities = times(draft.whole(0, 2), () => limited(onLater(), draft.slack));
  // A row that an equality implies, in which everything cancels once the later variables are substituted.
  const multiple = draft.signed(3);
  const implied = draft
    .some(equalities, 0, 1)
    .map((terms) => terms.map(([a, ...rest]) => [onPaper(multiple * a), ...rest]));
  const constraints = [...equalities, ...inequalities, ...implied].map((terms, r) => ({
    terms,
    equality: r < equalities.length,
  }));
  for (let entry = draft.whole(1, 2); entry > 0; entry--) {
    const givenUp = table.outcomes.map((_, s) => s > 0 && draft.odds(0.25));
    const slackIn = (s) => (givenUp[s] ? -draft.decimal(30) : draft.slack());
    const risk = Number(sum(table.weights.filter((_, s) => givenUp[s])).toFixed(15));
    draft.chance.push({ rows: times(draft.whole(1, 2), () => limited(onLater(), slackIn)), risk, joint: true });
  }
  const cost = draft.odds(0.7) ? onLater() : [];
  for (const variable of variables) {
    if (draft.odds(0.3) && !cost.some(([a, name]) => name === variable.name && a < 0)) variable.max = Infinity;
  }
  draft.later = { table, variables, constraints, cost, outcomes: decided.outcomes };
};

/** A convex term that is never negative, as { text, at }. */
function convexTerm(draft, names) {
  const form = draft.some(names, 1, 3).map((name) => [draft.signed(3), name]);
  const kinked = [...form, [onPaper(draft.pick([0, draft.signed(5)]) - evaluate(form, draft.plan))]];
  const shapes = [
    [(e) => `(${e})^2`, (v) => v * v],
    [(e) => `abs(${e})`, Math.abs],
    [(e) => `max(${e}, 0)`, (v) => Math.max(v, 0)],
  ];
  const [write, apply] = draft.pick(shapes);
  if (draft.odds(0.5)) return { text: write(sumText(kinked)), at: (point) => apply(evaluate(kinked, point)) };
  const table = draft.addTable(draft.whole(2, 6));
  const terms = [...kinked, [1, draft.pick(names), draft.addTiedColumn(table, () => draft.signed(2))]];
  const mean = (point, of) =>
    sum(table.weights.map((weight, s) => weight * of(evaluate(terms, setOutcome({ ...point }, table, s)))));
  const variance = (point) => mean(point, (v) => (v - mean(point, (w) => w)) ** 2);
  return draft.pick([
    { text: `mean(${write(sumText(terms))})`, at: (point) => mean(point, apply) },
    { text: `variance(${sumText(terms)})`, at: variance },
    { text: `sd(${sumText(terms)})`, at: (point) => Math.sqrt(variance(point)) },
  ]);
}

function convex(draft) {
  const names = base(draft, 2, 4);
  const quantity = draft.odds(0.8) ? columns(draft, 3, 8) : continuous(draft, ["normal"]);
  addEntries(draft, names, quantity, anyShape, { entries: draft.whole(0, 1), rows: [1, 2] });
  const places = draft.pick([["cost"], ["row"], ["cost", "row"]]);
  if (places.includes("cost")) draft.convexCost = convexTerm(draft, names);
  if (!places.includes("row")) return;
  const [term, terms] = [convexTerm(draft, names), draft.form(names, 0, 2)];
  const limit = term.at(draft.plan) - evaluate(terms, draft.plan);
  const isDecimal = Math.abs(onPaper(limit) - limit) <= 1e-15 * Math.abs(limit);
  draft.constraints.push({ terms: [...terms, [isDecimal ? onPaper(limit) : onPaper(limit + 1e-6)]], convex: term });
}

function bestProbability(draft) {
  const names = base(draft, 2, 4);
  const quantity = draft.pick([() => columns(draft, 3, 12), () => finite(draft), () => continuous(draft)])();
  const rows = times(draft.whole(1, 2), () => anyShape(draft, names, quantity));
  // Rows that pull against each other keep the best probability below 1.
  draft.target = draft.withLimits([...rows, negated(rows[0].map(([a, ...rest]) => [onPaper(a * 0.5), ...rest]))]);
  return [];
}

const simple = (sizes, quantities, shape, options) => (draft) =>
  addEntries(draft, base(draft, ...sizes), quantities(draft), shape, options);

const table = (least, most) => (draft) => columns(draft, least, most);
const ONE_ENTRY = { entries: 1, rows: [1, 2] };
const MANY_ROWS = { entries: 1, rows: [7, 9] };

function wide(draft) {
  const names = draft.addVariables(260, draft.pick([0, 0.1]));
  draft.addRows(20, names);
  addEntries(draft, names, columns(draft, 20, 100), draft.pick([randomSide, anyShape]), { rows: [2, 5] });
}

/** For each family: its share of the seeds, the seconds that cap a solve, and what builds it and may return its cost. */
export const FAMILIES = {
  integers: [125, 1, integers],
  "random sides": [80, 1, simple([1, 8], table(2, 12), randomSide)],
  "random margins": [20, 1, simple([1, 3], table(2, 8), randomMargins)],
  "random coefficients": [60, 1, simple([1, 6], table(2, 12), randomCoefficients)],
  "long tables": [10, 0.3, simple([2, 10], table(30, 200), anyShape)],
  "many sides": [10, 0.3, simple([4, 16], table(10, 80), randomSide, MANY_ROWS)],
  "rank one": [5, 0.3, simple([4, 12], table(10, 80), lowRank(1), MANY_ROWS)],
  "rank two": [1, 0.5, simple([4, 8, 0], table(1500, 1500), lowRank(2), MANY_ROWS)],
  "many variables": [1, 0.5, wide],
  covering: [25, 0.3, covering],
  packing: [15, 0.3, packing],
  "finite laws": [20, 0.1, simple([1, 4], finite, anyShape, ONE_ENTRY)],
  "finite laws with many outcomes": [5, 0.1, simple([2, 5], finite, randomSide, { entries: 1, rows: [4, 6] })],
  "normal laws": [20, 0.1, simple([1, 5], (draft) => continuous(draft, ["normal"]), anyShape, { rows: [1, 1] })],
  "laws as sides": [15, 0.1, simple([1, 5], continuous, randomSide)],
  "laws as coefficients": [5, 0.2, simple([1, 4], continuous, randomCoefficients, ONE_ENTRY)],
  "running sums": [3, 0.2, runningSums],
  "tables and laws": [8, 0.2, mixed],
  "later decisions": [30, 0.3, later(false, 8)],
  "later decisions on long tables": [2, 0.3, later(false, 60)],
  "later decisions that equalities fix": [15, 0.3, later(true, 8)],
  "convex terms": [20, 0.2, convex],
  "best probability": [5, 0.2, bestProbability],
};

const SCHEDULE = Object.entries(FAMILIES).flatMap(([name, [share]]) => times(share, () => name));

/** So many seeds in a row reach every family. */
export const ROUND = SCHEDULE.length;

export const familyOf = (seed) => SCHEDULE[seed % ROUND];

export function plantedModel(seed) {
  const [, timeLimit, build] = FAMILIES[familyOf(seed)];
  const draft = new Draft(seed);
  draft.finish(build(draft));
  return Object.assign(draft, { timeLimit });
}
