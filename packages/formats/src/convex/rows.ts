import { NONE, type Problem, type Sense, senseSign } from "@chancebound/core/internal";
import { asSum, FIRST_FORMULA, isFormula } from "../derived/derived.js";
import { FIRST_ATOM } from "../expression/store.js";
import { Rows, type Terms } from "../expression/terms.js";
import { holdsVariables, pushSum, randomPart, readSum, type Sum, type Summand, times } from "../expression/written.js";
import { figure, quote } from "../wording.js";
import type { Atom, Atoms } from "./atoms.js";

type Operator = "<=" | ">=" | "=";

/** A row under `chance` may stand for this many. A sum of n absolute values takes 2ⁿ. */
const MOST_BRANCHES = 4096;

/** On a table, a sum of terms with more combinations than this is kept as it is. So few formulas on laws are written out. */
const FEW_BRANCHES = 32;

function refusal(atom: Atom, use: string): Error {
  const { word, entry, concave, spot } = atom;
  if (!atom.term && !atom.operation) return atom.refusal();
  const rule = concave
    ? "is concave, so it may only be maximized or bounded below"
    : "is convex, so it may only be minimized or bounded above";
  return spot.fault(`The model is not convex: ${word}${entry} ${rule}. ${use}${word === "cvar( )" ? TAIL_HINT : ""}`);
}

const TAIL_HINT = " It takes a loss, so the mean of the lowest gains is -cvar(-e, …).";
const SIGN_HINT = "Check its sign, and that of the data that multiply it.";

/** Refuses an atom that a row would reward for being large. */
function requireConvexSide(
  { coefficient, variable, component }: Summand,
  atom: Atom,
  operator: Operator,
  row: () => string,
): void {
  if (!atom.term && !atom.operation) throw atom.refusal();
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

/** A term of a row "sum ≥ 0" or "sum ≤ 0" that does harm by whichever of its pieces does most. */
interface Choice {
  readonly pieces: readonly Sum[];
  readonly atom?: Atom;
}

/** On laws, a largest or least without variables is exact as several rows, where its formula would have to be sampled. */
function formulaChoice(
  { coefficient, variable, component }: Summand,
  { derived }: Atoms,
  sign: number,
): Choice | undefined {
  if (!isFormula(component) || variable !== NONE || derived.tableOf(component)) return undefined;
  const { operator, operands } = derived.at(component);
  const harms =
    operator === "min" ? sign * coefficient > 0 : (operator === "max" || operator === "abs") && sign * coefficient < 0;
  const pieces = operands.map((operand) => times(coefficient, asSum(operand)));
  return harms ? { pieces: operator === "abs" ? [pieces[0], times(-1, pieces[0])] : pieces } : undefined;
}

const combinationsOf = (choices: readonly Choice[]) => choices.reduce((count, { pieces }) => count * pieces.length, 1);

function asRows(sums: readonly Sum[]): Rows {
  const rows = new Rows();
  for (const sum of sums) {
    pushSum(rows, sum);
    rows.merge(rows.starts[rows.count]);
    rows.endRow();
  }
  return rows;
}

/** A row with random maxima in it: several rows, or one with the pieces of each term less its first. */
export interface Branches {
  readonly rows: Rows;
  readonly minima?: readonly Rows[];
}

/** Undefined if the row has no random maximum. `sign` is 1 for "≥ 0". `keepsSums` allows `minima`, on a table. */
export function branchesOf(
  atoms: Atoms,
  rows: Rows,
  row: number,
  sign: number,
  keepsSums: boolean,
): Branches | undefined {
  const [from, to] = [rows.starts[row], rows.starts[row + 1]];
  // Terms are sorted by component, so formulas and random atoms come last.
  if (from === to || rows.components[to - 1] < FIRST_FORMULA) return undefined;
  const sum = readSum(rows, from, to);
  const choices = new Map<Summand, Choice>();
  for (const summand of sum) {
    const atom = summand.component >= FIRST_ATOM ? atoms.at(summand.component) : undefined;
    const choice =
      atom && !atom.term
        ? { atom, pieces: atom.operands.map((piece) => times(summand.coefficient, piece)) }
        : formulaChoice(summand, atoms, sign);
    if (choice) choices.set(summand, choice);
  }
  const hasMany = () => choices.size > 1 && combinationsOf([...choices.values()]) > FEW_BRANCHES;
  if (hasMany()) for (const [summand, { atom }] of choices) if (!atom) choices.delete(summand);
  if (choices.size === 0) return undefined;
  const [rest, all] = [sum.filter((summand) => !choices.has(summand)), [...choices.values()]];
  const components = () =>
    randomPart([rest, ...all.flatMap(({ pieces }) => pieces)].flat()).map(({ component }) => component);
  if (keepsSums && hasMany() && atoms.derived.outcomesOf(Int32Array.from(new Set(components())))) {
    // A piece with variables comes first, so that the row without its minima still says something of them.
    const sorted = all.map(({ pieces }) =>
      pieces.toSorted((a, b) => Number(holdsVariables(b)) - Number(holdsVariables(a))),
    );
    const minima = sorted.map(([first, ...others]) => asRows(others.map((piece) => [...piece, ...times(-1, first)])));
    return { rows: asRows([[...rest, ...sorted.flatMap(([first]) => first)]]), minima };
  }
  const { atom } = all[all.length - 1];
  if (atom && all.length > 1 && combinationsOf(all) > MOST_BRANCHES) {
    const cause = `With the others in its row, ${atom.word}${atom.entry} stands for over ${figure(MOST_BRANCHES)} rows.`;
    throw atom.spot.fault(
      `${cause} A sum of any length may stand under "chance" on a table, in a model without free later variables.`,
    );
  }
  return {
    rows: asRows(
      all.reduce((branches, { pieces }) => branches.flatMap((branch) => pieces.map((piece) => [...branch, ...piece])), [
        rest,
      ] as Sum[]),
    ),
  };
}

/** Takes the atoms off the objective, which is written out, and returns them. */
export function takeConvexCosts(atoms: Atoms, terms: Terms, sense: Sense): Sum {
  if (atoms.count === 0) return [];
  const sum = readSum(terms);
  const costs = sum.filter(({ variable }) => variable >= FIRST_ATOM);
  for (const { coefficient, variable } of costs) {
    const atom = atoms.at(variable);
    if (atom.term && senseSign({ sense }) * coefficient > 0) continue;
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
