import type { LawDefinition } from "@chancebound/distributions";
import { about, choice, keys, labels, numbers, oneOrMore, onOrOff, over, type Schema, text } from "./shapes.js";
import {
  dataFileKeys,
  inlineScenarioKeys,
  period,
  scenarioFileKeys,
  tableFileKeys,
  withRecords,
} from "./table-schema.js";
import * as z from "./zod.js";

export type { Schema };

// These schemas check a model's keys and shapes. Numbers are checked where they meet their sets, which also spares
// large arrays a slow walk. Each `error` completes the sentence "Expected …".

const FORMAT = 1;

const comparisons = oneOrMore("a comparison such as x + y <= 5, or a list of them");
const formula = z.union([z.string(), z.number()], { error: "one expression" });
const set = z.union([z.int().check(z.positive({ error: "a count of 1 or more" })), labels], {
  error: "a list of labels, or a count",
});
const where = (description: string) => about(text("a condition such as cost > 0"), description);
const initial = about(numbers, "What stands before the first label.");

const unit = (what: string) => about(text("text such as EUR"), `Text to show beside ${what}.`);

export const schemas = {
  set,
  setOptions: keys({
    labels: about(set, "A list of labels, or a count. From a table if left out."),
    like: about(text("a set's name"), "A set whose labels this one shares."),
    cyclic: about(onOrOff, "Whether the first label follows the last."),
  }),
  variable: keys({
    over,
    min: about(numbers, "The lower bound. None if left out."),
    max: about(numbers, "The upper bound. None if left out."),
    type: about(
      choice("continuous", "integer", "binary", "semicontinuous"),
      "Continuous if left out. A semicontinuous one is 0, or between its min and its max.",
    ),
    where: where("Only the entries that meet this are variables. The others are 0."),
    after: about(
      z.union([z.string(), z.array(z.string())], { error: "the name of a random quantity" }),
      "The random quantity whose scenario is known when this variable is chosen.",
    ),
    follows: about(
      oneOrMore("a random expression, or a list of them"),
      "The variable is a constant plus a slope times each of these, and those are the decisions.",
    ),
    initial,
    unit: unit("its values"),
  }),
  dataFormula: z.union([z.number(), z.literal([Infinity, -Infinity]), z.string()], {
    error: `a number, or a map with "over" and "values" or "file"`,
  }),
  dataValues: keys({
    over,
    values: numbers,
    in: about(text("a set's name"), "The set whose labels the values are."),
    default: about(numbers, "The value of the labels that a map leaves out."),
    initial,
  }),
  dataFile: keys({ ...dataFileKeys, initial }),
  dataRecords: keys({ ...withRecords(dataFileKeys), initial }),
  matrixFile: keys(tableFileKeys),
  scenarioFile: keys(scenarioFileKeys),
  scenarioRecords: keys(withRecords(scenarioFileKeys)),
  period,
  inlineScenarios: keys(inlineScenarioKeys),
  formula,
  definition: keys({
    over,
    value: formula,
    initial,
    where: where("Only the entries that meet this exist. The others are 0."),
    unit: unit("its values"),
  }),
  constraint: comparisons,
  selectedRows: keys({ require: comparisons, where: where("Only the rows that meet this.") }),
  chance: keys({
    require: z.optional(comparisons),
    replace: about(
      z.record(z.string(), z.nullable(z.record(z.string(), formula, { error: "a map such as {rhs: hours}" })), {
        error: "a map of the base's rows",
      }),
      "Rows of the base to move here, with new values for the coefficients of the named variables and for rhs.",
    ),
    keep: about(oneOrMore("a row's name, or a list of them"), "Rows of the base that are meant to hold beside this."),
    where: where("Only the rows that meet this."),
    each: about(oneOrMore("a set's name, or a list of them"), "One requirement for each label of these sets."),
    probability: about(numbers, "How likely the requirement must hold, such as 0.95."),
    risk: about(numbers, "How likely the requirement may fail, such as 0.05."),
    joint: about(onOrOff, "false gives each row the level on its own."),
  }),
};

export function lawSchema({
  name,
  parameters,
  fromQuantiles,
}: Pick<LawDefinition, "name" | "parameters" | "fromQuantiles">): Schema {
  const ties = [
    ...(name === "normal" || name === "moments" ? ["correlation", "covariance"] : []),
    "rank_correlation",
    ...(fromQuantiles ? ["quantiles"] : []),
  ];
  const named = [...parameters, ...ties].map((parameter) => [parameter, z.optional(numbers)]);
  return keys({ over, distribution: z.literal(name), ...Object.fromEntries(named) });
}

type SectionName = "sets" | "variables" | "data" | "random" | "define" | "constraints" | "chance";

/** The whole model, given what each section's entries may be. */
export function modelSchema(entry: (section: SectionName) => readonly Schema[] = () => [z.unknown()]): Schema {
  const section = (name: SectionName, description: string) =>
    about(z.nullable(z.record(z.string(), z.union(entry(name)), { error: "a map of named entries" })), description);
  const note = z.union([z.string(), z.number()], { error: "text" });
  return keys({
    $schema: z.optional(z.string()),
    format: about(
      z.literal(FORMAT, { error: `${FORMAT}, the only model format that this release knows` }),
      "The version of the model format.",
    ),
    name: about(note, "A title for people."),
    description: about(note, "Notes for people."),
    unit: unit("the objective"),
    base: about(text("the path of an MPS or LP file"), "An MPS or CPLEX-LP file that the other keys add to."),
    sets: section("sets", "Lists of labels, or counts."),
    variables: section("variables", "The decisions."),
    data: section("data", "Known numbers."),
    random: section("random", "Uncertain numbers: named laws and scenario tables."),
    define: section("define", "Named expressions, which results report."),
    minimize: about(formula, "An expression that is linear or convex in the variables."),
    maximize: about(formula, "An expression that is linear or concave in the variables, or probability(COMPARISON)."),
    constraints: section("constraints", "Comparisons that must always hold."),
    chance: section("chance", "Comparisons that must hold with a given probability."),
  });
}

export interface Mismatch {
  readonly path: readonly (string | number)[];
  /** What belongs at the path. If absent, the path's last key is not one of `keys`. */
  readonly expected?: string;
  readonly keys: readonly string[];
}

/** The first thing that is wrong with a value. An unknown key goes first, as it often explains a missing one. */
export function findMismatch(schema: Schema, value: unknown): Mismatch | undefined {
  const known = schema instanceof z.ZodMiniObject ? Object.keys(schema.shape) : [];
  const isMap = typeof value === "object" && value !== null && !(Symbol.iterator in value);
  // The library would pass over a key named __proto__.
  const unknown = known.length > 0 && isMap ? Object.keys(value).find((key) => !known.includes(key)) : undefined;
  if (unknown !== undefined) return { path: [unknown], keys: known };
  const issue = schema.safeParse(value).error?.issues[0];
  const expected = issue?.message === "Invalid input" ? "a value" : issue?.message;
  return issue && { path: issue.path.filter((step) => typeof step !== "symbol"), expected, keys: known };
}
