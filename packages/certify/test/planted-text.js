import { negated } from "./planted-draft.js";

export const sumText = (terms) =>
  terms
    .map((term) => term.join(" * ").replace(/^-/, "- "))
    .join(" + ")
    .replaceAll("+ -", "-") || "0";

/** Every other row is written with "<=". */
function rowText({ terms, equality, convex }, position) {
  const [left, limit] = [terms.slice(0, -1), terms.slice(-1)];
  if (convex) return `${convex.text} <= ${sumText(terms)}`;
  if (position % 2 === 1) return `${sumText(negated(left))} ${equality ? "=" : "<="} ${sumText(limit)}`;
  return `${sumText(left)} ${equality ? "=" : ">="} ${sumText(negated(limit))}`;
}

const rowTexts = (rows) => rows.map((terms, r) => rowText({ terms }, r));

function objectiveOf({ sense, cost, later, convexCost, target }) {
  if (target) return { maximize: `probability(${rowTexts(target).join(", ")})` };
  const parts = [sumText(cost), later?.cost.length && `mean(${sumText(later.cost)})`, convexCost?.text];
  const text = parts.filter(Boolean).join(" + ").replaceAll("+ -", "-");
  return { [sense]: sense === "minimize" ? text : `-(${text})` };
}

const byName = (list, describe) => Object.fromEntries(list.map((one) => [one.name, describe(one)]));
const numbered = (prefix, list) => Object.fromEntries(list.map((one, k) => [`${prefix}${k}`, one]));
const boundsOf = ({ min, max }) => ({ ...(min > -Infinity && { min }), ...(max < Infinity && { max }) });

/** The model as a user would give it to `defineModel`, or save it as JSON. */
export function modelFile(model) {
  const { variables, constraints, chance, later } = model;
  const sources = model.sources.filter(({ names }) => names.length > 0);
  const tables = sources.filter(({ spec }) => !spec);
  const tableOf = ({ name, outcomes, weights }) => ({
    over: `${name}_column`,
    scenarios: outcomes,
    ...(weights.some((weight) => weight !== weights[0]) && { weights }),
  });
  const entryOf = ({ rows, risk, joint }, k) => ({
    require: rowTexts(rows),
    ...((rows.length + k) % 2 === 0 ? { risk } : { probability: Number((1 - risk).toFixed(15)) }),
    joint,
  });
  return {
    sets: Object.fromEntries(tables.map(({ name, names }) => [`${name}_column`, names.length])),
    variables: {
      ...byName(variables, (one) => ({ ...boundsOf(one), ...(one.integer && { type: "integer" }) })),
      ...byName(later?.variables ?? [], (one) => ({ ...boundsOf(one), after: later.table.name })),
    },
    random: byName(sources, (source) => source.spec ?? tableOf(source)),
    ...objectiveOf(model),
    constraints: numbered("row", [...constraints, ...(later?.constraints ?? [])].map(rowText)),
    chance: numbered("entry", chance.map(entryOf)),
  };
}
