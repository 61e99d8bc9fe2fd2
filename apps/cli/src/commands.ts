import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import * as certify from "@chancebound/certify";
import { InputError, type Problem, type SweepResult, type VariedResult } from "@chancebound/core";
import {
  type ModelOptions,
  programText,
  readModel,
  readSolution,
  type ScenarioData,
  scenarioCsv,
  solutionCsv,
  solutionWorkbook,
} from "@chancebound/formats";
import type { renderReport } from "@chancebound/report";
import { boundVerdict, countOf } from "@chancebound/report/internal";
import { printTables, summarize } from "./data.js";
import { EXIT } from "./exit.js";
import { type Destination, destination, inPieces, requireApart, textOf, userDirectory, writable } from "./files.js";
import { printBacktest, printCheck, printComparison, printResult, printSweep, printVerification } from "./print.js";
import { watched } from "./progress.js";
import { print, printableLines, warn } from "./terminal.js";
import { verify as verifyProof } from "./verify.js";

/** A command's flags: those of the command line itself, and the rest, which go to the library under the same names. */
type Flags<Call extends (...args: never[]) => unknown, Position extends number = 1> = NonNullable<
  Parameters<Call>[Position]
> & {
  readonly json?: boolean;
  readonly plugin?: readonly string[];
  readonly set?: ModelOptions["set"];
  readonly output?: string;
  readonly report?: string;
};

interface Files extends Pick<Flags<typeof certify.solve>, "plugin" | "set" | "output" | "report"> {
  readonly start?: string;
  readonly proof?: string;
  readonly plans?: readonly string[];
}

/** Reads the model, and makes sure that no output would replace what the command reads. */
async function load(
  model: string,
  { plugin: plugins = [], set, output, report, start, proof, plans = [] }: Files,
  onTable?: ModelOptions["onTable"],
): Promise<Problem> {
  const inputs = new Map([[model, "the model"], ...plugins.map((path) => [path, "a plugin"] as const)]);
  if (start !== undefined) inputs.set(start, "the start");
  for (const plan of plans) inputs.set(plan, "a plan");
  const onFile = (path: string) => inputs.set(path, `${basename(path)}, which the model names`);
  const problem = await readModel(model, { plugins, set, directory: userDirectory(), onFile, onTable });
  await requireApart(
    [output, report, proof].filter((path) => path !== undefined),
    inputs,
  );
  return problem;
}

const methodsOf = (plugins: readonly string[] = []) =>
  plugins.map((path) => pathToFileURL(resolve(userDirectory(), path)));

/** The escapes of `printable` are JSON's own, so the data stay the same. */
const toJson = (result: object) => `${printableLines(JSON.stringify(result, null, 2))}\n`;

/** Files go first, as standard output may fail or block. A failure of any one costs none of the others. */
async function show(
  result: object,
  warnings: readonly string[],
  json: boolean | undefined,
  text: () => string,
  writers: readonly (() => Promise<void> | undefined)[] = [],
): Promise<void> {
  const printAll = () => {
    for (const warning of new Set(warnings)) warn(warning);
    return print(json ? toJson(result) : text());
  };
  const failures: unknown[] = [];
  for (const write of [...writers, printAll]) {
    try {
      await write();
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
}

async function writeReport(
  page: Destination<"html">,
  result: Parameters<typeof renderReport>[0],
  problem: Problem,
  model: string,
  seed?: number,
): Promise<void> {
  const title = problem.outline?.name ?? basename(model);
  await page.write((await import("@chancebound/report")).renderReport(result, problem, { title, seed }));
}

/** Returns the exit code. */
export async function solve(
  model: string,
  {
    json,
    plugin,
    set,
    output,
    report,
    start,
    proof,
    ...options
  }: Omit<Flags<typeof certify.solve>, "start" | "proof"> & Pick<Files, "start" | "proof">,
): Promise<number> {
  const plan = output === undefined ? undefined : await destination(output, ["json", "csv", "xlsx"]);
  const page = report === undefined ? undefined : await destination(report, ["html"]);
  const proofFile = proof === undefined ? undefined : await writable(proof);
  const problem = await load(model, { plugin, set, output, report, start, proof });
  let proofText: readonly string[] = [];
  const keepProof = (text: readonly string[]) => {
    proofText = text;
  };
  const given = start === undefined ? undefined : await readSolution(start, problem, { directory: userDirectory() });
  const solved = await watched((watch) =>
    certify.solve(problem, {
      ...options,
      ...watch,
      methods: methodsOf(plugin),
      start: given?.x,
      proof: proofFile && keepProof,
    }),
  );
  const result = { ...solved, warnings: [...(given?.warnings ?? []), ...solved.warnings] };
  const { solution } = result;
  const lacksPlan = plan !== undefined && plan.format !== "json" && !solution;
  const warnings = [...result.warnings, ...(lacksPlan ? [`There is no plan, so ${output} was not written.`] : [])];
  const writePlan = async () => {
    if (plan?.format === "json") return plan.write(toJson(result));
    if (!solution) return undefined;
    return plan?.write(
      plan.format === "csv"
        ? solutionCsv(problem, solution.values, solution.later)
        : await solutionWorkbook(problem, result),
    );
  };
  await show(result, warnings, json, () => printResult(result, problem), [
    writePlan,
    () => proofFile?.write(inPieces(proofText)),
    () => page && writeReport(page, result, problem, model, options.seed),
  ]);
  return lacksPlan ? EXIT.noPlan : EXIT.result;
}

export async function bound(
  model: string,
  { json, plugin, set, ...options }: Flags<typeof certify.bound>,
): Promise<void> {
  const problem = await load(model, { plugin, set });
  const result = await watched((watch) => certify.bound(problem, { ...options, ...watch }));
  await show(result, result.warnings, json, () => printResult(result, problem, boundVerdict));
}

/** Returns the exit code. */
export async function check(
  model: string,
  solution: string,
  { json, plugin, set, ...options }: Flags<typeof certify.check, 2>,
): Promise<number> {
  const problem = await load(model, { plugin, set });
  const { x, warnings } = await readSolution(solution, problem, { directory: userDirectory() });
  const judged = await watched((watch) =>
    certify.check(problem, x, { ...options, ...watch, methods: methodsOf(plugin) }),
  );
  const result = { ...judged, warnings: [...warnings, ...judged.warnings] };
  await show(result, result.warnings, json, () => printCheck(result, problem));
  return result.verdict === "infeasible" ? EXIT.noPlan : EXIT.result;
}

/** Returns the exit code. */
export async function verify(
  model: string,
  proof: string,
  { json, plugin, set }: Files & { readonly json?: boolean },
): Promise<number> {
  const problem = await load(model, { plugin, set });
  const result = await verifyProof(problem, textOf(proof));
  await show(result, [], json, () => printVerification(result, problem));
  return result.verdict === "valid" ? EXIT.result : EXIT.noPlan;
}

export async function sweep(
  model: string,
  {
    json,
    plugin,
    set,
    report,
    risk = [],
    vary,
    ...options
  }: Flags<typeof certify.compare, 2> & Partial<Pick<certify.VaryOptions, "vary">> & { risk?: number[] },
): Promise<void> {
  const page = report === undefined ? undefined : await destination(report, ["html"]);
  const problem = await load(model, { plugin, set, report });
  const result = await watched<SweepResult | VariedResult>((watch) => {
    const shared = { ...options, ...watch, methods: methodsOf(plugin) };
    return vary ? certify.sweep(problem, { ...shared, vary }) : certify.sweep(problem, { ...shared, risks: risk });
  });
  await show(
    result,
    result.levels.flatMap(({ warnings }) => warnings),
    json,
    () => printSweep(result, problem),
    [() => page && writeReport(page, result, problem, model, options.seed)],
  );
}

export async function compare(
  model: string,
  plans: readonly string[],
  { json, plugin, set, report, ...options }: Flags<typeof certify.compare, 2>,
): Promise<void> {
  const page = report === undefined ? undefined : await destination(report, ["html"]);
  const problem = await load(model, { plugin, set, report, plans });
  const read = await Promise.all(plans.map((path) => readSolution(path, problem, { directory: userDirectory() })));
  const given = Object.fromEntries(plans.map((path, k) => [path, read[k].x]));
  const found = await watched((watch) =>
    certify.compare(problem, given, { ...options, ...watch, methods: methodsOf(plugin) }),
  );
  const result = { ...found, warnings: [...read.flatMap(({ warnings }) => warnings), ...found.warnings] };
  await show(result, result.warnings, json, () => printComparison(result, problem), [
    () => page && writeReport(page, result, problem, model),
  ]);
}

export async function backtest(
  model: string,
  { json, plugin, set, report, ...options }: Flags<typeof certify.backtest>,
): Promise<void> {
  const page = report === undefined ? undefined : await destination(report, ["html"]);
  const problem = await load(model, { plugin, set, report });
  const result = await watched((watch) =>
    certify.backtest(problem, { ...options, ...watch, methods: methodsOf(plugin) }),
  );
  await show(result, result.warnings, json, () => printBacktest(result, problem), [
    () => page && writeReport(page, result, problem, model),
  ]);
}

export async function data(
  model: string,
  { json, plugin, set, output }: Files & { readonly json?: boolean },
): Promise<void> {
  const file = output === undefined ? undefined : await destination(output, ["csv"]);
  const read: ScenarioData[] = [];
  const { warnings = [] } = await load(model, { plugin, set, output }, (table) => read.push(table));
  if (file && read.length === 0) throw new InputError(`The model has no table of scenarios to write to ${output}.`);
  const tables = read.map(summarize);
  // The text lists these under their table.
  const isListed = (warning: string) =>
    !json && tables.some(({ leftOut }) => leftOut.some((note) => warning.endsWith(note)));
  const others = warnings.filter((warning) => !isListed(warning));
  await show({ tables, warnings }, others, json, () => printTables(tables), [() => file?.write(scenarioCsv(read))]);
}

export async function exportModel(
  model: string,
  { json, plugin, set, output, ...options }: Flags<typeof certify.strengthenedModel> & { output: string },
): Promise<void> {
  const file = await destination(output, ["mps", "lp"]);
  const problem = await load(model, { plugin, set, output });
  const { exact, warnings, ...named } = await watched((watch) =>
    certify.strengthenedModel(problem, { ...options, ...watch }),
  );
  await file.write(programText({ ...named, sense: problem.sense }, file.format));
  const summary = { file: output, variables: named.columnNames.length, rows: named.rowNames.length, exact, warnings };
  const meaning = exact ? "Its optimum is the model's." : "It is a relaxation: its optimum is a bound on the model's.";
  const size = `${countOf(summary.variables, "variable")} and ${countOf(summary.rows, "row")}`;
  await show(summary, warnings, json, () => `${printableLines(`Wrote ${output}, with ${size}. ${meaning}`)}\n`);
}
