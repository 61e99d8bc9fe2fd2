import {
  type ChanceRow,
  type ConvexTerm,
  componentMean,
  MeanValues,
  type Problem,
  packRows,
  type TableSource,
  unpackRows,
} from "@chancebound/core/internal";
import { formAt, meanPiece } from "../convex/tangents.js";
import { leastGive } from "./give.js";

/** The mean of a largest piece becomes the largest of the pieces' means. */
function termAtMeans(term: ConvexTerm): ConvexTerm {
  if (term.kind !== "maximum" && term.kind !== "envelope") return term;
  const means =
    term.kind === "maximum"
      ? term.pieces.map((piece) => meanPiece(piece, term.weights))
      : Array.from(term.slopes, (_, p) => formAt(term.forms, p));
  const pieces = means.map(({ indices, values, constant }) => ({
    columns: indices,
    coefficients: values,
    stride: 0,
    constants: Float64Array.of(constant),
  }));
  return { kind: "maximum", name: term.name, weights: Float64Array.of(1), pieces };
}

function tableAtMeans(source: TableSource): TableSource {
  const { name, width } = source;
  return {
    kind: "table",
    name,
    width,
    values: new Float64Array(width).map((_, index) => componentMean({ source, index })),
  };
}

/**
 * The problem of a planner who takes each random quantity at its mean. If the objective is a probability, that planner
 * leaves its rows as much room as can be. Its own variables come first in its points.
 */
export function meanValueProblem({ estimates: _, target, ...given }: Problem): Problem {
  const { convex, later } = given;
  const typical = new MeanValues(given);
  const asOrdinary = (row: ChanceRow) => ({ ...typical.row(row), name: row.name });
  const rows = [...given.chance, ...(target ? [target] : [])].flatMap((one) => one.rows.map(asOrdinary));
  const problem: Problem = {
    ...given,
    constraints: {
      ...packRows([...unpackRows(given.constraints), ...rows]),
      names: [...given.constraints.names, ...rows.map(({ name }) => name)],
    },
    sources: given.sources.map((source) => (source.kind === "table" ? tableAtMeans(source) : source)),
    chance: [],
    warnings: [],
    ...(convex && { convex: { ...convex, terms: convex.terms.map(termAtMeans) } }),
    ...(later && { later: { ...later, chance: later.chance.map((one) => ({ ...one, risk: 0 })) } }),
  };
  const aims = new Set(target?.rows.map(({ name }) => name));
  return target ? leastGive(problem, (name) => aims.has(name), -Infinity) : problem;
}
