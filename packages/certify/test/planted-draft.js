import { seededRandom } from "@chancebound/core";
import { drawInto, evaluate, holdingProbability, sourcesOf, sum } from "./planted-probability.js";

/** Sums and products of short decimals are short decimals, so rounding restores what they are on paper. */
export const onPaper = (value) => Number(value.toFixed(6)) + 0;

export const BINARY = { min: 0, max: 1, integer: true };

export const negated = (terms) => terms.map(([coefficient, ...names]) => [-coefficient, ...names]);

export const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));

/** A model that is built around its plan: each limit is set once the plan's value in that row is known. */
export class Draft {
  variables = [];
  sources = [];
  /** Each is { terms, equality, convex }, where `convex` is subtracted from the terms. */
  constraints = [];
  /** Each is { rows, risk, joint }. */
  chance = [];
  plan = {};
  /** Linear rows that the plan meets exactly, from which a cost can be made that the plan minimizes. */
  binding = [];

  constructor(seed) {
    this.random = seededRandom(seed);
    this.digits = this.pick([0, 1, 1, 1, 2, 3]);
    // Where the plan is 0, a row's data must cancel among themselves, and their rounding is all that is left.
    this.zeroShare = this.pick([0, 0, 0, 0.5, 1]);
    /** Added to both sides of rows, as an epoch is to times. */
    this.shift = this.pick([0, 0, 0, 0, 0, 0, 1000, 1e6]);
  }

  odds = (probability) => this.random() < probability;
  whole = (least, most) => least + Math.floor(this.random() * (most - least + 1));
  pick = (list) => list[this.whole(0, list.length - 1)];
  /** Above 0, and at most `most`, as far as the digits allow. */
  decimal = (most, digits = this.digits) => this.whole(1, Math.ceil(most * 10 ** digits)) / 10 ** digits;
  signed = (most) => this.pick([-1, 1]) * this.decimal(most);
  slack = () => (this.odds(0.7) ? 0 : this.decimal(5));

  some(list, least, most = least) {
    const rest = [...list];
    return times(
      Math.min(list.length, this.whole(least, most)),
      () => rest.splice(this.whole(0, rest.length - 1), 1)[0],
    );
  }

  addVariable({ min, max, integer }, value) {
    const name = `x${this.variables.length}`;
    this.variables.push({ name, min, max, integer });
    this.plan[name] = value;
    return name;
  }

  /** The plan puts about half of them at a bound. */
  addVariables(count, integerShare = this.pick([0, 0.5, 1])) {
    return times(count, () => {
      const integer = this.odds(integerShare);
      if (integer && this.odds(0.25)) return this.addVariable(BINARY, Number(this.odds(0.6)));
      const step = (most) => (integer ? this.whole(1, most) : this.decimal(most, 1));
      if (this.odds(this.zeroShare)) {
        const [min, max] = this.pick([
          [0, step(9)],
          [0, step(9)],
          [-step(9), 0],
          [0, 0],
        ]);
        return this.addVariable({ min, max, integer }, 0);
      }
      const min = this.odds(0.8) ? 0 : this.pick([-1, 1]) * step(5);
      const width = step(this.pick([1, 1, 3, 10, 50, 1000]));
      const offset = this.pick([0, width, Math.min(width, step(3)), Math.min(width, step(Math.ceil(width)))]);
      return this.addVariable({ min, max: onPaper(min + width), integer }, onPaper(min + offset));
    });
  }

  form(names, least = 1, most = 4) {
    const allPositive = this.odds(0.4);
    const coefficient = () => this[allPositive ? "decimal" : "signed"](this.pick([1, 9, 9, 9, 60, 900]));
    return this.some(names, least, most).map((name) => [coefficient(), name]);
  }

  addRow(given, { equality = false, slack = equality ? 0 : this.slack() } = {}) {
    const terms = this.shift ? [...given, [onPaper(this.shift + this.decimal(9))]] : given;
    this.constraints.push({ terms: [...terms, [onPaper(slack - evaluate(terms, this.plan))]], equality });
    if (slack === 0) this.binding.push(equality && this.odds(0.5) ? negated(terms) : terms);
  }

  /** Adds a big-M on one of the binaries, if there are any. The plan leaves the row in force. */
  withBigM(terms) {
    const switches = this.variables.filter(({ min, max, integer }) => integer && min === 0 && max === 1);
    if (switches.length === 0) return terms;
    const { name } = this.pick(switches);
    const bigM = this.pick([100, 2500.5, 1e4, 1e6, 7654321.1]) * (this.plan[name] === 1 ? -1 : 1);
    return [...terms.filter((term) => term.length > 2 || term[1] !== name), [bigM, name]];
  }

  /** Inequalities, equalities, rows that only the worst corner of the box meets exactly, and big-M rows. */
  addRows(count, names) {
    const { variables } = this;
    for (let r = 0; r < count; r++) {
      const terms = this.odds(0.5) ? this.form(names, 1, 6) : negated(this.form(names, 1, 6));
      const kind = this.pick(["plain", "plain", "plain", "equality", "corner", "big-M"]);
      if (kind === "corner") {
        const worst = ([a, name]) => a * variables.find((one) => one.name === name)[a > 0 ? "min" : "max"];
        const toCorner = onPaper(evaluate(terms, this.plan) - sum(terms.map(worst)));
        this.addRow(terms, { slack: Math.max(0, toCorner - this.pick([0, 0, this.decimal(1)])) });
      } else this.addRow(kind === "big-M" ? this.withBigM(terms) : terms, { equality: kind === "equality" });
    }
  }

  /** Equal, or in hundredths, or in proportion to small counts of which some may be 0. */
  weights(count) {
    const kind = this.pick(["equal", "equal", "hundredths", "counts"]);
    const counts = times(count, (s) => (kind === "counts" ? this.whole(s === 0 ? 1 : 0, 5) : 1));
    if (kind === "hundredths") for (let rest = 100 - count; rest > 0; rest--) counts[this.whole(0, count - 1)]++;
    const total = sum(counts);
    return counts.map((one) => one / total);
  }

  addTable(count) {
    const table = { name: `t${this.sources.length}`, names: [], outcomes: times(count, () => []) };
    table.weights = this.weights(count);
    this.sources.push(table);
    return table;
  }

  addColumn(table, valueIn) {
    for (const [s, outcome] of table.outcomes.entries()) outcome.push(valueIn(s));
    table.names.push(`${table.name}[${table.names.length + 1}]`);
    return table.names.at(-1);
  }

  /** A column that draws from few values, so that scenarios tie. */
  addTiedColumn(table, draw = () => this.decimal(9)) {
    const pool = times(this.pick([2, 3, 5, table.outcomes.length]), draw);
    return this.addColumn(table, () => this.pick(pool));
  }

  addLaw(law) {
    const name = `d${this.sources.length}`;
    this.sources.push({ ...law, name, names: [name] });
    return name;
  }

  /** Gives each row the constant with which the plan meets it exactly in the worst of a few outcomes. */
  withLimits(rows) {
    const sources = sourcesOf(rows, this.sources);
    // The ends of bounded laws are decimals too, so a row can hold for certain with nothing to spare.
    const isAtEnds = sources.every(({ cdf, ends }) => !cdf || ends) && this.odds(0.5);
    const listed = (source) => (isAtEnds && source.ends ? { ...source, draw: () => this.pick(source.ends) } : source);
    const draws = times(this.pick([2, 5, 12]) * Math.ceil(Math.sqrt(rows.length)), () =>
      drawInto({ ...this.plan }, sources.map(listed), this.random),
    );
    const isContinuous = !isAtEnds && sources.some(({ cdf }) => cdf);
    return rows.map((terms) => {
      const worst = draws.reduce((a, b) => (evaluate(terms, b) < evaluate(terms, a) ? b : a));
      const fixedAt = ([a, ...names]) => [
        names.reduce((product, name) => (name in this.plan ? product : product * worst[name]), a),
        ...names.filter((name) => name in this.plan),
      ];
      this.binding.push(terms.map(fixedAt));
      const least = evaluate(terms, worst);
      return [...terms, [isContinuous ? Math.ceil(-100 * least + 1) / 100 : onPaper(-least)]];
    });
  }

  /** The risk that the plan takes with these rows. */
  riskOf(rows) {
    const [least] = holdingProbability(rows, this.sources, this.plan, 0);
    const risk = Number(Math.max(0, 1 - least).toFixed(15));
    if (risk > 1e-3) return risk;
    // Rounding is a large share of a smaller risk, and hides the far tail of a law.
    const isBounded = sourcesOf(rows, this.sources).every(
      ({ outcomes, isEndless, ends }) => ends || (outcomes && !isEndless),
    );
    return isBounded && risk < 1e-14 ? 0 : 1e-3;
  }

  /** Most entries allow exactly the risk that the plan takes. */
  addChance(rows, joint = this.odds(0.75)) {
    const taken = joint ? this.riskOf(rows) : Math.max(...rows.map((row) => this.riskOf([row])));
    const risk = this.odds(0.85) ? taken : Math.ceil(20 * taken + 0.1) / 20;
    if (risk < 0.99) this.chance.push({ rows, risk, joint });
  }

  /** A cost that rises wherever a binding row or bound is left, so that the plan is optimal or nearly so. */
  favouringCost() {
    const cost = Object.fromEntries(this.variables.map(({ name }) => [name, 0]));
    for (const terms of this.binding) {
      const multiplier = this.pick([0, 0.1, 0.5, 1, 1, 2]);
      for (const [a, name] of terms) if (name) cost[name] += multiplier * a;
    }
    return this.variables.map(({ name, min, max }) => {
      const side = Number(this.plan[name] === min) - Number(this.plan[name] === max);
      return [Number((cost[name] + side * this.pick([0, this.decimal(9)])).toFixed(4)), name];
    });
  }

  /** Sets the cost to be minimized, and takes away bounds that the cost does not need. */
  finish(cost = this.odds(0.7) ? this.favouringCost() : this.variables.map(({ name }) => [this.signed(9), name])) {
    this.cost = cost;
    this.sense = this.pick(["minimize", "maximize"]);
    // A budget that the plan uses up leaves no room for a worse one, so that losing the plan shows as "infeasible".
    if (cost.some(([a]) => a !== 0) && this.odds(0.25)) this.addRow(negated(cost), { slack: 0 });
    if (this.keepsBounds || this.odds(0.7)) return;
    for (const variable of this.some(this.variables, 1, 3)) {
      const { name, min, max } = variable;
      const rises = !cost.some((term) => term[1] === name && term[0] < 0);
      Object.assign(variable, rises ? { max: Infinity } : { min: -Infinity });
      if (this.odds(0.7)) continue;
      // The bound that is needed becomes a row.
      this.constraints.push({ terms: rises ? [[1, name], [-min]] : [[-1, name], [max]] });
      Object.assign(variable, { min: -Infinity, max: Infinity });
    }
  }
}
