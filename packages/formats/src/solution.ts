import {
  completePoint,
  decisionCount,
  InputError,
  indexedName,
  type LabelledValues,
  type Problem,
  pointFromValues,
  printable,
  type Solution,
  type Values,
  type VariableBlock,
  variableNames,
} from "@chancebound/core/internal";
import {
  Values as CellValues,
  decimalMark,
  delimiterOf,
  looksNumeric,
  memoryFile,
  type OpenFile,
  readDelimited,
  readText,
  SheetBuilder,
} from "@chancebound/tables/internal";
import { byteOrderMark, csvCell, FORMULA_START } from "./csv.js";
import { isMap } from "./document/validate.js";
import { LabelSet } from "./labels.js";
import { LIMITS } from "./limits.js";
import { portableNames } from "./programs/names.js";
import { isList, plainNumber } from "./values/numbers.js";
import { counted, quote, quoteSome, suggest } from "./wording.js";

/** A value for each of a problem's variables, in their order. */
export interface GivenSolution {
  readonly x: Float64Array;
  /** Notes on how the file was read. */
  readonly warnings: readonly string[];
}

interface Assignment {
  readonly name: string;
  readonly value: number;
  readonly where: string;
}

function flattened(name: string, labels: readonly string[], values: LabelledValues): [string, number][] {
  if (typeof values === "number") return [[indexedName(name, labels), values]];
  return Object.entries(values).flatMap(([label, inner]) => flattened(name, [...labels, label], inner));
}

/** A name,value table that `parseSolution` reads back exactly. Later decisions follow, with their scenario in a third column. */
export function solutionCsv(problem: Problem, values: Values, later?: Solution["later"]): string {
  const x = pointFromValues(problem, values);
  const line = (name: string, value: number, scenario = "") =>
    `${csvCell(name)},${value}${later ? `,${scenario}` : ""}\n`;
  const lines = [
    later ? "name,value,scenario\n" : "name,value\n",
    ...variableNames(problem)
      .slice(0, decisionCount(problem))
      .map((name, j) => line(name, x[j])),
  ];
  for (const { scenario, values: own } of later ?? []) {
    const cell = csvCell(scenario);
    for (const [name, value] of Object.entries(own).flatMap(([name, inner]) => flattened(name, [], inner)))
      lines.push(line(name, value, cell));
  }
  return byteOrderMark(lines) + lines.join("");
}

async function csvAssignments(text: string, name: string, warn: (note: string) => void): Promise<Assignment[]> {
  const delimiter = await delimiterOf([text], name);
  const builder = new SheetBuilder({ name, delimiter }, { header: ["name", "value"] });
  let [started, hasScenarios] = [false, false];
  await readDelimited([text], name, delimiter, (row, line) => {
    const cells = row.map(String);
    // People leave out the quotes around ship[a,b].
    while (cells.length > 2 && /\[[^\]]*$/.test(cells[0])) cells.splice(0, 2, `${cells[0]},${cells[1]}`);
    started ||= cells.length > 1 && looksNumeric(cells[1]);
    if (!started) hasScenarios = cells[2] === "scenario";
    else if (!hasScenarios) builder.addRow(cells, line);
    else if (!cells[2]) builder.addRow(cells.slice(0, 2), line);
  });
  if (!started) throw new InputError(`${name} holds no solution. Expected JSON, or rows of name,value.`);
  const sheet = builder.finish();
  builder.requireFit(sheet);
  const numbers = new CellValues(sheet, decimalMark(sheet, [1], warn));
  return Array.from({ length: sheet.rowCount }, (_, row) => {
    const value = numbers.at(row, 1);
    if (!Number.isFinite(value)) throw new InputError(numbers.fault(row, 1));
    const written = sheet.text(row, 0);
    return { name: FORMULA_START.test(written) ? written.replace(/^'/, "") : written, value, where: sheet.where(row) };
  });
}

/** The values inside a result, or the map itself. */
function valuesIn(text: string, name: string): Readonly<Record<string, unknown>> {
  let json: Record<string, unknown>;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw new InputError(`${name} is no valid JSON: ${printable(String(Object(cause).message))}`, { cause });
  }
  if (typeof json.status !== "string" || !("solution" in json)) return json;
  if ((json.format ?? 1) !== 1) {
    throw new InputError(`${name} is in format ${quote(json.format)}, which needs a later release.`);
  }
  const { values } = Object(json.solution);
  if (!isMap(values)) throw new InputError(`${name} is a result without a solution.`);
  return values;
}

function jsonAssignments(text: string, where: string, blocks: readonly VariableBlock[]): Assignment[] {
  const sets = new Map(blocks.map(({ name, over }) => [name, over]));
  const flatten = (name: string, labels: readonly string[], given: unknown): Assignment[] => {
    const [value, full] = [plainNumber(given), indexedName(name, labels)];
    if (value !== undefined && Number.isFinite(value)) return [{ name: full, value, where }];
    const set = sets.get(name)?.[labels.length];
    if (isMap(given) && labels.length < LIMITS.nesting) {
      return Object.entries(given).flatMap(([label, inner]) => flatten(name, [...labels, label], inner));
    }
    if (!set || !isList(given)) {
      throw new InputError(`${where}: ${quote(full)} must be a finite number, not ${quote(given)}.`);
    }
    if (given.length !== set.labels.length) {
      throw new InputError(
        `${where}: ${quote(full)} lists ${counted(given.length, "value")} for ${counted(set.labels.length, "label")}.`,
      );
    }
    return set.labels.flatMap((label, k) => flatten(name, [...labels, label], given[k]));
  };
  return Object.entries(valuesIn(text, where)).flatMap(([name, given]) => flatten(name, [], given));
}

function placeAssignments(
  given: readonly Assignment[],
  problem: Problem,
  file: string,
  warn: (note: string) => void,
): Float64Array {
  const all = variableNames(problem);
  const names = all.slice(0, decisionCount(problem));
  const shown = names.map(printable);
  // Labels with commas can make two names alike, and then only the order tells them apart.
  if (given.length === names.length && given.every(({ name }, j) => printable(name) === shown[j])) {
    return Float64Array.from(given, ({ value }) => value);
  }
  const own = new LabelSet("variables", shown);
  const exported = new LabelSet("variables", portableNames(all));
  const x = new Float64Array(names.length).fill(NaN);
  const strangers: Assignment[] = [];
  for (const assignment of given) {
    const name = printable(assignment.name.normalize());
    const j = [own.findExactly(name), exported.findExactly(name)].find((position) => position >= 0) ?? own.find(name);
    // An exported model has auxiliary variables too, which follow from the others.
    if (j >= names.length) continue;
    if (j < 0) strangers.push(assignment);
    else if (Number.isNaN(x[j])) x[j] = assignment.value;
    else throw new InputError(`${assignment.where}: ${quote(names[j])} is given twice.`);
  }
  const missing = names.filter((_, j) => Number.isNaN(x[j]));
  if (missing.length > 0 && strangers.length > 0) {
    const [{ name, where }] = strangers;
    throw new InputError(`${where}: The model has no variable ${quote(name)}.${suggest(name, missing)}`);
  }
  if (missing.length > 0) {
    throw new InputError(`${file} has no value for ${quoteSome(missing)}. Give each one, even if it is 0.`);
  }
  if (strangers.length > 0) {
    warn(
      `${file} has values that the model does not use: ${quoteSome(
        strangers.map(({ name }) => name),
        4,
      )}.`,
    );
  }
  return x;
}

export async function solutionFromFile(file: OpenFile, problem: Problem): Promise<GivenSolution> {
  const warnings: string[] = [];
  const warn = (note: string) => void warnings.push(note);
  const text = await readText(file, LIMITS.solutionBytes);
  const given = text.trimStart().startsWith("{")
    ? jsonAssignments(text, file.name, problem.variables.blocks)
    : await csvAssignments(text, file.name, warn);
  return { x: completePoint(problem, placeAssignments(given, problem, file.name, warn)), warnings };
}

/** Reads a result's JSON, a JSON map of values, or a name,value table. */
export function parseSolution(text: string | Uint8Array, problem: Problem): Promise<GivenSolution> {
  return solutionFromFile(memoryFile("The solution", text), problem);
}
