import { NONE, type Problem, type Sense, senseSign } from "@chancebound/core/internal";
import { FIRST_ATOM } from "../expression/store.js";
import { Rows, type Terms } from "../expression/terms.js";
import { figure, quote } from "../wording.js";
import type { Atom, Atoms } from "./atoms.js";
import { pushSum, readSum, type Sum, type Summand, times } from "./sums.js";

type Operator = "<=" | ">=" | "=";

/** A row under `chance` may stand for this many. A sum of n absolute values takes 2ⁿ. */
const MOST_BRANCHES = 4096;

function refusal({ word, entry, concave, spot }: Atom, use: string): Error {
  const rule = concave
    ? "is concave, so it may only be maximized or bounded below"
    : "is convex, so it may only be minimized or bounded above";
  return spot.fault(`The model is not convex: ${word}${entry} ${rule}. ${use}`);
}

const SIGN_HINT = "Check its sign, and that of the data that multiply it.";

/** Refuses an atom that a row would reward for being large. */
function requireConvexSide(
  { coefficient, variable, component }: Summand,
  atom: Atom,
  operator: Operator,
  row: () => string,
): void {
  if (component !== NONE && component !== variable) {
    throw refusal(atom, `In ${row()} a random quantity multiplies it, which may give it either sign.`);
  }
  if (operator === "=") throw refusal(atom, `But ${row()} is an equality.`);
  if (coefficient > 0 !== (operator === "<=")) {
    throw refusal(atom, `But ${row()} bounds it ${atom.concave ? "above" : "below"}. ${SIGN_HINT}`);
  }
  if (!atom.term && atom.operation === "square") {
    const advice = "Bound abs( ) in its place, or put the square inside mean( ).";
    throw atom.spot.fault(
      `In ${row()}, this square is random${atom.entry}, but a row must be affine in what is. ${advice}`,
    );
  }
}

/** The rows "sum `operator` 0", with those that hold atoms written out and found convex. */
export function convexRows(atoms: Atoms, rows: Rows, operator: Operator, nameOf: (row: number) => string): Rows {
  const holdsAtom = (from: number, to: number) =>
    rows.variables.subarray(from, to).some((one) => atoms.leadsToAtom(one));
  if (atoms.count === 0 || !holdsAtom(0, rows.length)) return rows;
  const checked = new Rows();
  for (let row = 0; row < rows.count; row++) {
    if (holdsAtom(rows.starts[row], rows.starts[row + 1])) {
      const sum = atoms.expanded((terms) => terms.pushRow(rows, row));
      for (const summand of sum.filter(({ variable }) => variable >= FIRST_ATOM)) {
        requireConvexSide(summand, atoms.at(summand.variable), operator, () => quote(nameOf(row)));
      }
      pushSum(checked, sum);
    } else checked.pushRow(rows, row);
    checked.endRow();
  }
  return checked;
}

/** A row for each choice of one piece from each random maximum in it. Undefined if it has none. */
export function branchesOf(atoms: Atoms, rows: Rows, row: number): Rows | undefined {
  const [from, to] = [rows.starts[row], rows.starts[row + 1]];
  // Terms are sorted by component, so random atoms come last.
  if (from === to || rows.components[to - 1] < FIRST_ATOM) return undefined;
  const sum = readSum(rows, from, to);
  let branches: Sum[] = [sum.filter(({ component }) => component < FIRST_ATOM)];
  for (const { coefficient, component } of sum.slice(branches[0].length)) {
    const atom = atoms.at(component);
    const pieces = atom.term ? [] : atom.operands.map((piece) => times(coefficient, piece));
    if (branches.length * pieces.length > MOST_BRANCHES) {
      const cause = `With the others in its row, ${atom.word}${atom.entry} stands for over ${figure(MOST_BRANCHES)} rows.`;
      throw atom.spot.fault(`${cause} On a table, use later variables ("after") for the terms.`);
    }
    branches = branches.flatMap((branch) => pieces.map((piece) => [...branch, ...piece]));
  }
  const result = new Rows();
  for (const branch of branches) {
    pushSum(result, branch);
    result.merge(result.starts[result.count]);
    result.endRow();
  }
  return result;
}

/** Takes the atoms off the objective, which is written out, and returns them. */
export function takeConvexCosts(atoms: Atoms, terms: Terms, sense: Sense): Sum {
  if (atoms.count === 0) return [];
  const sum = readSum(terms);
  const costs = sum.filter(({ variable }) => variable >= FIRST_ATOM);
  for (const { coefficient, variable } of costs) {
    const atom = atoms.at(variable);
    if (senseSign({ sense }) * coefficient > 0) continue;
    throw refusal(atom, `But the objective gains when it ${atom.concave ? "falls" : "rises"}. ${SIGN_HINT}`);
  }
  terms.length = 0;
  pushSum(
    terms,
    sum.filter(({ variable }) => variable < FIRST_ATOM),
  );
  return costs;
}

/** Gives each atom that is in use an auxiliary variable. The problem's rows are renumbered in place. */
export function withConvexTerms(problem: Problem, atoms: Atoms, costs: Sum): Problem {
  if (atoms.count === 0) return problem;
  const { variables, objective, constraints, chance, target, definitions } = problem;
  const costed = Int32Array.from(costs, ({ variable }) => variable);
  const rows = [...chance.flatMap((constraint) => constraint.rows), ...(target?.rows ?? [])];
  const lists = [costed, constraints.indices, ...rows.map(({ fixed }) => fixed.indices)];
  for (const reported of [definitions, problem.outline?.sides]) if (reported) lists.push(reported.variables);
  const used = Int32Array.from(new Set(lists.flatMap((list) => [...list.filter((j) => j >= FIRST_ATOM)]))).sort();
  if (used.length === 0) return problem;
  const first = variables.lower.length;
  const columns = new Map(Array.from(used, (atom, k) => [atom, first + k]));
  for (const list of lists) list.set(list.map((j) => columns.get(j) ?? j));

  const terms = Array.from(used, (variable) => atoms.at(variable)).flatMap(({ term, word, entry }) =>
    term ? { ...term, name: word + entry } : [],
  );
  const extended = (own: ArrayLike<number>, fill: number) =>
    Float64Array.from({ length: first + terms.length }, (_, j) => own[j] ?? fill);
  const coefficients = extended(objective.coefficients, 0);
  for (const [k, { coefficient }] of costs.entries()) coefficients[costed[k]] = coefficient;
  const over = [{ name: "term", labels: terms.map((_, k) => String(k + 1)) }];
  return {
    ...problem,
    objective: { ...objective, coefficients },
    variables: {
      lower: extended(variables.lower, -Infinity),
      upper: extended(variables.upper, Infinity),
      integer: Uint8Array.from(extended(variables.integer, 0)),
      blocks: [...variables.blocks, { name: "(convex term)", over, auxiliary: true }],
    },
    convex: { first, terms },
  };
}
