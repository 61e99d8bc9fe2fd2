import { seededRandom } from "@chancebound/core";
import { normalCdf } from "./planted-laws.js";

// A term is [coefficient, ...names], and a row is a list of terms whose sum must be at least 0. A source has `names`,
// and either `outcomes` and `weights`, or a `cdf` and a way to `draw`. Values are kept in an object, by name.

const ROUNDING = 1e-15;
const DRAWS = 4000;
/** Rows that take more outcomes than this to list are simulated. */
const MOST_OUTCOMES = 20_000;

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** Beside a factor of 0, a random quantity needs no value. */
function termValue(term, values) {
  let product = term[0];
  for (let k = 1; k < term.length; k++) {
    if (values[term[k]] === 0) return 0;
    product *= values[term[k]];
  }
  return product;
}

export const evaluate = (terms, values) => terms.reduce((total, term) => total + termValue(term, values), 0);

export const sizeOf = (terms, values) => terms.reduce((total, term) => total + Math.abs(termValue(term, values)), 0);

const isDecision = (name) => /^[xy]/.test(name);

/** The tolerance is a share of the terms that hold a decision. Data are forgiven only their rounding. */
export function holds(row, values, tolerance) {
  const value = evaluate(row, values);
  if (value >= 0) return true;
  const decided = row.filter((term) => term.some(isDecision));
  return -value <= tolerance * (1 + sizeOf(decided, values)) + ROUNDING * sizeOf(row, values);
}

export function setOutcome(values, { names, outcomes }, s) {
  for (const [k, name] of names.entries()) values[name] = outcomes[s][k];
  return values;
}

export function drawInto(values, sources, random) {
  for (const source of sources) {
    if (source.draw) values[source.names[0]] = source.draw(random);
    else {
      let s = 0;
      for (let rest = random() - source.weights[0]; rest > 0 && s < source.weights.length - 1; ) {
        rest -= source.weights[++s];
      }
      setOutcome(values, source, s);
    }
  }
  return values;
}

/** The sources on which some rows depend at these values. */
export function sourcesOf(rows, sources, values = {}) {
  const terms = rows.flat().filter((term) => !term.some((name) => values[name] === 0));
  const names = new Set(terms.flat());
  return sources.filter((source) => source.names.some((name) => names.has(name)));
}

function independentGroups(rows, sources, values) {
  let groups = [];
  for (const row of rows) {
    const own = sourcesOf([row], sources, values);
    const linked = groups.filter((group) => group.sources.some((source) => own.includes(source)));
    groups = groups.filter((group) => !linked.includes(group));
    groups.push({
      rows: [row, ...linked.flatMap((group) => group.rows)],
      sources: [...new Set([...own, ...linked.flatMap((group) => group.sources)])],
    });
  }
  return groups;
}

/** The row as constant + slopes · laws, where a tolerance forgives the rounding of the constant. */
function affine(row, laws, values, tolerance) {
  for (const law of laws) values[law.names[0]] = 0;
  const constant = evaluate(row, values) + Math.min(tolerance, ROUNDING) * sizeOf(row, values);
  const slopeOf = ({ names: [name] }) => {
    values[name] = 1;
    return evaluate(
      row.filter((term) => term.includes(name)),
      values,
    );
  };
  return { constant, slopes: laws.map(slopeOf) };
}

/** For rows on one law, or one row on normal laws. */
function closedForm(rows, laws, values, tolerance) {
  let [least, most] = [-Infinity, Infinity];
  for (const row of rows) {
    const { constant, slopes } = affine(row, laws, values, tolerance);
    if (slopes.every((slope) => Math.abs(slope) <= tolerance)) {
      if (!holds(row, values, tolerance)) return 0;
    } else if (laws.length > 1) {
      const mean = constant + sum(laws.map(({ spec }, k) => slopes[k] * spec.mean));
      return normalCdf(mean / Math.hypot(...laws.map(({ spec }, k) => slopes[k] * spec.sd)));
    } else if (slopes[0] > 0) least = Math.max(least, -constant / slopes[0]);
    else most = Math.min(most, -constant / slopes[0]);
  }
  return Math.max(0, laws[0].cdf(most) - laws[0].cdf(least));
}

function groupProbability({ rows, sources }, point, tolerance) {
  const values = { ...point };
  const [listed, laws] = [sources.filter(({ outcomes }) => outcomes), sources.filter(({ cdf }) => cdf)];
  const allHold = () => Number(rows.every((row) => holds(row, values, tolerance)));
  const isClosed = laws.length <= 1 || (rows.length === 1 && laws.every(({ spec }) => spec.distribution === "normal"));
  if (isClosed && listed.reduce((count, { outcomes }) => count * outcomes.length, 1) <= MOST_OUTCOMES) {
    const from = (k) => {
      if (k === listed.length) return laws.length > 0 ? closedForm(rows, laws, values, tolerance) : allHold();
      return sum(listed[k].weights.map((weight, s) => setOutcome(values, listed[k], s) && weight * from(k + 1)));
    };
    const probability = from(0);
    return [probability, probability];
  }
  const random = seededRandom(DRAWS);
  let count = 0;
  for (let draw = 0; draw < DRAWS; draw++) count += drawInto(values, sources, random) && allHold();
  // Six standard deviations, and more near 0 and 1, where the count is not normal.
  const error = 6 * Math.sqrt((count * (DRAWS - count)) / DRAWS) + 20;
  return [Math.max(0, count - error) / DRAWS, Math.min(DRAWS, count + error) / DRAWS];
}

/** The least and the most that the probability of the rows holding together can be. They differ only after simulation. */
export function holdingProbability(rows, sources, point, tolerance) {
  return independentGroups(rows, sources, point)
    .map((group) => groupProbability(group, point, tolerance))
    .reduce(([least, most], [low, high]) => [least * low, most * high], [1, 1]);
}
