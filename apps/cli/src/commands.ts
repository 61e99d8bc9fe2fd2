import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import * as certify from "@chancebound/certify";
import type { Problem, Result, SweepResult } from "@chancebound/core";
import { type ModelOptions, programText, readModel, readSolution, solutionCsv } from "@chancebound/formats";
import { boundVerdict, countOf } from "@chancebound/report/internal";
import { EXIT } from "./exit.js";
import { type Destination, destination, userDirectory } from "./files.js";
import { printCheck, printResult, printSweep } from "./print.js";
import { watched } from "./progress.js";
import { printableLines, warn } from "./terminal.js";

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

const load = (model: string, plugins?: readonly string[], set?: ModelOptions["set"]) =>
  readModel(model, { plugins, set, directory: userDirectory() });

const methodsOf = (plugins: readonly string[] = []) =>
  plugins.map((path) => pathToFileURL(resolve(userDirectory(), path)));

/** The escapes of `printable` are JSON's own, so the data stay the same. */
const toJson = (result: object) => `${printableLines(JSON.stringify(result, null, 2))}\n`;

function show(result: object, warnings: readonly string[], json: boolean | undefined, text: () => string): void {
  for (const warning of new Set(warnings)) warn(warning);
  process.stdout.write(json ? toJson(result) : text());
}

async function writeReport(
  page: Destination<"html">,
  result: Result | SweepResult,
  problem: Problem,
  model: string,
  seed?: number,
): Promise<void> {
  const { renderReport } = await import("@chancebound/report");
  await page.write(renderReport(result, problem, { title: basename(model), seed }));
}

export async function solve(
  model: string,
  {
    json,
    plugin,
    set,
    output,
    report,
    start,
    ...options
  }: Omit<Flags<typeof certify.solve>, "start"> & { start?: string },
): Promise<void> {
  const plan = output === undefined ? undefined : await destination(output, ["json", "csv"], model);
  const page = report === undefined ? undefined : await destination(report, ["html"], model);
  const problem = await load(model, plugin, set);
  const given = start === undefined ? undefined : await readSolution(start, problem, { directory: userDirectory() });
  const solved = await watched((watch) =>
    certify.solve(problem, { ...options, ...watch, methods: methodsOf(plugin), start: given?.x }),
  );
  const result = { ...solved, warnings: [...(given?.warnings ?? []), ...solved.warnings] };
  show(result, result.warnings, json, () => printResult(result, problem));
  if (plan?.format === "json") await plan.write(toJson(result));
  else if (plan && result.solution)
    await plan.write(solutionCsv(problem, result.solution.values, result.solution.later));
  else if (plan) warn(`There is no plan, so ${output} was not written.`);
  if (page) await writeReport(page, result, problem, model, options.seed);
}

export async function bound(
  model: string,
  { json, plugin, set, ...options }: Flags<typeof certify.bound>,
): Promise<void> {
  const problem = await load(model, plugin, set);
  const result = await watched((watch) => certify.bound(problem, { ...options, ...watch }));
  show(result, result.warnings, json, () => printResult(result, problem, boundVerdict));
}

/** Returns the exit code. */
export async function check(
  model: string,
  solution: string,
  { json, plugin, set, ...options }: Flags<typeof certify.check, 2>,
): Promise<number> {
  const problem = await load(model, plugin, set);
  const { x, warnings } = await readSolution(solution, problem, { directory: userDirectory() });
  const judged = await watched((watch) =>
    certify.check(problem, x, { ...options, ...watch, methods: methodsOf(plugin) }),
  );
  const result = { ...judged, warnings: [...warnings, ...judged.warnings] };
  show(result, result.warnings, json, () => printCheck(result));
  return result.verdict === "infeasible" ? EXIT.rejected : EXIT.result;
}

export async function sweep(
  model: string,
  { json, plugin, set, report, risk, ...options }: Flags<typeof certify.solve> & { risk: number[] },
): Promise<void> {
  const page = report === undefined ? undefined : await destination(report, ["html"], model);
  const problem = await load(model, plugin, set);
  const result = await watched((watch) =>
    certify.sweep(problem, { ...options, ...watch, methods: methodsOf(plugin), risks: risk }),
  );
  show(
    result,
    result.levels.flatMap(({ warnings }) => warnings),
    json,
    () => printSweep(result, problem),
  );
  if (page) await writeReport(page, result, problem, model, options.seed);
}

export async function exportModel(
  model: string,
  { json, plugin, set, output, ...options }: Flags<typeof certify.strengthenedModel> & { output: string },
): Promise<void> {
  const file = await destination(output, ["mps", "lp"], model);
  const problem = await load(model, plugin, set);
  const { exact, warnings, ...named } = await watched((watch) =>
    certify.strengthenedModel(problem, { ...options, ...watch }),
  );
  await file.write(programText({ ...named, sense: problem.sense }, file.format));
  const summary = { file: output, variables: named.columnNames.length, rows: named.rowNames.length, exact, warnings };
  const meaning = exact ? "Its optimum is the model's." : "It is a relaxation: its optimum is a bound on the model's.";
  const size = `${countOf(summary.variables, "variable")} and ${countOf(summary.rows, "row")}`;
  show(summary, warnings, json, () => `${printableLines(`Wrote ${output}, with ${size}. ${meaning}`)}\n`);
}
