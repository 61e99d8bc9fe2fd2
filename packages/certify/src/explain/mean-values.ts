import {
  blockSize,
  type ChanceConstraint,
  type ChanceRow,
  type ConvexTerm,
  componentMean,
  hasMinima,
  MeanValues,
  type Problem,
  packRows,
  readsLaw,
  sampleProblem,
  seededStream,
  type TableSource,
  unpackRows,
  type Variables,
} from "@chancebound/core/internal";
import { formAt, meanPiece } from "../convex/tangents.js";
import { leastGive } from "./give.js";

/** For the means of formulas that have no closed form. */
const DRAWS = 20_000;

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

/** Where nothing varies, a rule has nothing to follow. */
function withoutSlopes(variables: Variables): Variables {
  const [lower, upper] = [variables.lower.slice(), variables.upper.slice()];
  let first = 0;
  for (const block of variables.blocks) {
    const end = first + blockSize(block);
    if (block.rule?.follows !== undefined) for (const side of [lower, upper]) side.fill(0, first, end);
    first = end;
  }
  return { ...variables, lower, upper };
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
export function meanValueProblem(whole: Problem): Problem {
  const lacksMeans = (entry: ChanceConstraint) =>
    readsLaw(whole, entry.rows, ({ mean }, { derived }) =>
      derived ? mean === undefined : hasMinima({ chance: [entry] }),
    );
  const drawn = whole.chance.filter(lacksMeans);
  const {
    estimates: _,
    target,
    ...given
  } = drawn.length > 0 ? sampleProblem(whole, { size: DRAWS, random: seededStream(0), constraints: drawn }) : whole;
  const { convex, later } = given;
  const curved = given.chance.filter((one) => hasMinima({ chance: [one] }));
  const typical = new MeanValues(given);
  const asOrdinary = (row: ChanceRow) => ({ ...typical.row(row), name: row.name });
  const rows = [...given.chance.filter((one) => !curved.includes(one)), ...(target ? [target] : [])].flatMap((one) =>
    one.rows.map(asOrdinary),
  );
  const problem: Problem = {
    ...given,
    constraints: {
      ...packRows([...unpackRows(given.constraints), ...rows]),
      names: [...given.constraints.names, ...rows.map(({ name }) => name)],
    },
    sources: given.sources.map((source) => (source.kind === "table" ? tableAtMeans(source) : source)),
    variables: withoutSlopes(given.variables),
    chance: curved.map((one) => ({ ...one, risk: 0 })),
    warnings: [],
    ...(convex && { convex: { ...convex, terms: convex.terms.map(termAtMeans) } }),
    ...(later && { later: { ...later, chance: later.chance.map((one) => ({ ...one, risk: 0 })) } }),
  };
  const aims = new Set(target?.rows.map(({ name }) => name));
  return target ? leastGive(problem, (name) => aims.has(name), -Infinity) : problem;
}
