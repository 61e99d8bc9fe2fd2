// Small random models with convex terms, and their optima by enumeration with SCS.
import { seededRandom } from "@chancebound/core";
import createSCS from "scs-solver";

const scs = await createSCS();
const settings = new scs.ScsSettings();
scs.setDefaultSettings(settings);
Object.assign(settings, { epsAbs: 1e-8, epsRel: 1e-8, verbose: 0 });

const [N, SCENARIOS, LOWER, UPPER] = [3, 6, -1, 2];
const list = (count, make) => Array.from({ length: count }, (_, k) => make(k));
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** An affine form is [constant, ...coefficients]. */
const mix = (...parts) =>
  list(Math.max(...parts.map(([, form]) => form.length)), (j) => total(parts.map(([by, form]) => by * (form[j] ?? 0))));
const at = (form, x) => total(form.map((a, j) => a * (j === 0 ? 1 : x[j - 1])));

/** Forms that must not be negative, and second-order cones of forms. */
class Cones {
  size = N;
  rows = [];
  cones = [];

  variable() {
    this.size++;
    return list(this.size + 1, (j) => Number(j === this.size));
  }

  above(pieces) {
    const t = this.variable();
    this.rows.push(...pieces.map((piece) => mix([1, t], [-1, piece])));
    return t;
  }

  norm(forms) {
    const t = this.variable();
    this.cones.push([t, ...forms]);
    return t;
  }

  squares(forms) {
    const t = this.variable();
    this.cones.push([mix([1, t], [1, [1]]), mix([1, t], [-1, [1]]), ...forms.map((form) => mix([2, form]))]);
    return t;
  }

  least(objective, more) {
    const rows = [...this.rows, ...more, ...this.cones.flat()];
    const data = { m: rows.length, n: this.size, A_x: [], A_i: [], A_p: [0], b: rows.map(([b]) => b) };
    for (let j = 1; j <= this.size; j++) {
      for (const [i, row] of rows.entries()) if (row[j]) [data.A_x.push(-row[j]), data.A_i.push(i)];
      data.A_p.push(data.A_x.length);
    }
    const q = this.cones.map(({ length }) => length);
    const cone = { z: 0, l: this.rows.length + more.length, q, qsize: q.length };
    const { info } = scs.solve({ ...data, c: list(this.size, (j) => objective[j + 1] ?? 0) }, cone, settings);
    return info.statusVal === 1 ? info.pobj + objective[0] : Infinity;
  }
}

/** `target` makes the objective the probability of the chance rows. */
export function convexModel(seed, { target = false } = {}) {
  const random = seededRandom(seed, 16);
  const number = () => Math.round(20 * (2 * random() - 1)) / 10;
  const table = list(SCENARIOS, () => [number(), number()]);
  const counts = list(SCENARIOS, () => (seed % 3 === 0 ? 1 + Math.floor(2 * random()) : 1));
  const weights = counts.map((count) => count / total(counts));
  const isWhole = seed % 4 === 1;

  const fixed = () => {
    const form = list(N + 1, number);
    return { form, text: `(${form.map((a, j) => (j === 0 ? a : `${a} * x${j}`)).join(" + ")})` };
  };
  const varying = () => {
    const [a, b, c] = [fixed(), fixed(), number()];
    const forms = table.map(([u, v]) => mix([1, a.form], [u, b.form], [c * v, [1]]));
    return { forms, text: `(${a.text} + r[u] * ${b.text} + ${c} * r[v])` };
  };
  const mean = (forms) => mix(...forms.map((form, s) => [weights[s], form]));
  const weighed = (forms) => forms.map((form, s) => mix([Math.sqrt(weights[s]), form]));
  const centred = (forms) => weighed(forms.map((form) => mix([1, form], [-1, mean(forms)])));
  const minus = (form) => mix([-1, form]);
  const squares = (text, forms) => ({
    text,
    value: (x) => total(forms.map((form) => at(form, x) ** 2)),
    write: (cones) => cones.squares(forms),
  });
  const largest = (text, piecesIn) => ({
    text,
    value: (x) => total(weights.map((w, s) => w * Math.max(...piecesIn(s).map((form) => at(form, x))))),
    write: (cones) => mean(weights.map((_, s) => cones.above(piecesIn(s)))),
  });
  const term = () => {
    const [a, b, e, f] = [fixed(), fixed(), varying(), varying()];
    const variance = squares(`variance${e.text}`, centred(e.forms));
    const terms = [
      squares(`${a.text}^2`, [a.form]),
      squares(`mean(${e.text}^2)`, weighed(e.forms)),
      variance,
      {
        text: `sd${e.text}`,
        value: (x) => Math.sqrt(variance.value(x)),
        write: (cones) => cones.norm(centred(e.forms)),
      },
      largest(`abs${a.text}`, () => [a.form, minus(a.form)]),
      largest(`max(${a.text}, ${b.text}, 0)`, () => [a.form, b.form, [0]]),
      largest(`mean(abs${e.text})`, (s) => [e.forms[s], minus(e.forms[s])]),
      largest(`(-mean(min(${e.text}, ${f.text}, ${a.text})))`, (s) => [e.forms[s], f.forms[s], a.form].map(minus)),
    ];
    return terms[Math.floor(terms.length * random())];
  };

  const [linear, costs, limited, row] = [fixed(), [term(), term()], term(), varying()];
  const limit = Math.ceil(10 * limited.value([0, 0.5, 0.5]) + 3 * random()) / 10;
  const floor = target ? 1.5 : -1;
  const sign = seed % 2 ? 1 : -1;
  const objective = `${sign} * (${linear.text} + 0.5 * ${costs[0].text} + ${costs[1].text})`;
  const require = `${row.text} >= ${floor}`;
  const box = { min: LOWER, max: UPPER };
  const model = {
    sets: { side: ["u", "v"] },
    variables: { x1: { ...box, type: isWhole ? "integer" : "continuous" }, x2: box, x3: box },
    random: { r: { over: "side", scenarios: table, weights } },
    constraints: { limit: `${limited.text} <= ${limit}` },
    ...(target
      ? { maximize: `probability(${require})` }
      : { [sign > 0 ? "minimize" : "maximize"]: objective, chance: { held: { require, risk: 0.21 } } }),
  };

  const cones = new Cones();
  const unit = (j) => list(N + 1, (k) => Number(k === j));
  for (let j = 1; j <= N; j++) cones.rows.push(mix([1, unit(j)], [-LOWER, [1]]), mix([-1, unit(j)], [UPPER, [1]]));
  cones.rows.push(mix([limit, [1]], [-1, limited.write(cones)]));
  // SCS is unreliable without an objective, so the search for a feasible point is given one.
  const cost = target ? linear.form : mix([1, linear.form], [0.5, costs[0].write(cones)], [1, costs[1].write(cones)]);
  const fixings = isWhole
    ? list(UPPER - LOWER + 1, (k) => [
        [-LOWER - k, 1],
        [LOWER + k, -1],
      ])
    : [[]];
  const leastWith = (held) => {
    const rows = held.map((s) => mix([1, row.forms[s]], [-floor, [1]]));
    return Math.min(...fixings.map((fixing) => cones.least(cost, [...rows, ...fixing])));
  };
  const weightOf = (held) => total(held.map((s) => weights[s]));
  const subsets = list(2 ** SCENARIOS, (bits) => list(SCENARIOS, (s) => s).filter((s) => (bits >> s) & 1));
  subsets.sort((a, b) => weightOf(b) - weightOf(a));
  const probabilityAt = (x) => total(weights.filter((_, s) => at(row.forms[s], x) >= floor - 1e-8));
  return {
    model,
    optimum: () =>
      target
        ? weightOf(subsets.find((held) => leastWith(held) < Infinity))
        : sign * Math.min(...subsets.filter((held) => weightOf(held) >= 0.79).map(leastWith)),
    objectiveAt: (x) =>
      target ? probabilityAt(x) : sign * (at(linear.form, x) + 0.5 * costs[0].value(x) + costs[1].value(x)),
    isFeasible: (x) => limited.value(x) <= limit + 1e-7 && (target || probabilityAt(x) >= 0.79),
  };
}
