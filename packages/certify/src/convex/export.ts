import {
  deterministicPart,
  hasIntegers,
  InputError,
  leastOverBox,
  listOutcomes,
  type Problem,
  ProgramBuilder,
  variableNames,
  withoutIntegers,
  withProgram,
} from "@chancebound/core/internal";
import { scenarioTable } from "@chancebound/scenarios/internal";
import { impliedBox } from "@chancebound/solver/internal";
import { modelWarnings } from "../result.js";
import { Epigraphs, withoutTerms } from "./epigraphs.js";
import { pieceAt } from "./tangents.js";

const KINDS = { squares: "a sum of squares", norm: "a square root of squares", envelope: "a mean over a named law" };

function refusal(what: string): InputError {
  return new InputError(`The export holds only linear rows and a linear objective, but ${what}. No file was written.`);
}

/** The problem over a longer program, with names for what was added. */
function extended(problem: Problem, linear: Problem, name: string, labels?: readonly string[]): Problem {
  const { variables, constraints } = linear;
  const size = problem.variables.lower.length;
  const rows = problem.constraints.names.length;
  const numbers = Array.from({ length: variables.lower.length - size }, (_, k) => String(k + 1));
  const blocks = [...problem.variables.blocks, { name, over: [{ name, labels: labels ?? numbers }] }];
  const names = constraints.names.map((own, i) => (i < rows ? own : `${name}.row[${i - rows + 1}]`));
  return { ...linear, variables: { ...variables, blocks }, constraints: { ...constraints, names } };
}

/** The probability as the weight of the scenarios whose binary variable says that they hold. */
function withScenarioSwitches({ target, ...problem }: Problem): Problem {
  if (!target) return problem;
  const constraint = { ...target, risk: 0 };
  const table = scenarioTable(problem, constraint);
  const outcomes = listOutcomes(problem, constraint);
  if (!table || !outcomes) throw refusal("the objective is a probability on named laws");
  const program = deterministicPart(withoutTerms(problem));
  const builder = new ProgramBuilder(program);
  const box = impliedBox(program);
  const labels = Array.from(table.probabilities, (probability, s) => {
    const holds = builder.addVariable({ lower: 0, upper: 1, integer: true, cost: -probability });
    for (const row of table.rows) {
      const { indices, values, constant } = pieceAt(row, s);
      const bigM = -leastOverBox({ indices, values }, box) - constant;
      if (bigM === Infinity)
        throw refusal("the probability's rows can fall short without limit. Bound their variables");
      if (bigM > 0)
        builder.addRow({
          indices: [...indices, holds],
          values: [...values, -bigM],
          lower: -constant - bigM,
          upper: Infinity,
        });
    }
    return outcomes.name(s);
  });
  return extended(problem, withProgram(problem, builder.build()), `${target.name}.holds`, labels);
}

/** A linear problem with the same optimum. It refuses what has none, and never drops a term. */
export function linearEquivalent(given: Problem): Problem {
  const problem = withScenarioSwitches(given);
  if (!problem.convex) return problem;
  const { curves, skeleton } = new Epigraphs(problem, true);
  const { first, terms } = problem.convex;
  const curved = terms.find((_, k) => curves.some(({ column }) => column === first + k));
  if (curved && curved.kind !== "maximum") throw refusal(`${curved.name} is ${KINDS[curved.kind]}`);
  return extended(problem, skeleton, "piece");
}

/** The export of a linear problem that has no chance constraint to strengthen. */
export function asWritten(problem: Problem, method: "lp" | "mip") {
  const program = deterministicPart(problem);
  return {
    program: method === "mip" ? program : withoutIntegers(program),
    columnNames: variableNames(problem),
    rowNames: problem.constraints.names,
    exact: method === "mip" || !hasIntegers(program),
    warnings: modelWarnings(problem),
  };
}
