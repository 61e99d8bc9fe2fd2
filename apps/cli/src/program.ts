import { createRequire } from "node:module";
import { Command, Option } from "commander";
import {
  assignments,
  count,
  innerShare,
  positive,
  repeated,
  seconds,
  share,
  shares,
  variation,
  whole,
} from "./arguments.js";
import { printableLines } from "./terminal.js";

const BOUND_METHODS = ["markov", "lp", "bernstein", "statistical", "quantile", "moment", "mip"];

const EXIT_CODES = `
Exit codes:
  0  any result, even infeasible or unbounded
  1  a fault in chancebound
  2  bad input, or a method that does not apply
  3  check rejects the plan, verify the proof, or solve has none to write to a .csv or .xlsx`;

const examples = (...lines: string[]) => `\nExamples:\n${lines.map((line) => `  chancebound ${line}`).join("\n")}`;

function withSearchOptions(command: Command): Command {
  return command
    .option("--gap <share>", "stop when the plan is this close to the bound (default: 0.0001)", share)
    .option("--confidence <level>", "for statements that rest on sampling (default: 0.999)", innerShare);
}

function withCommonOptions(command: Command): Command {
  return command
    .option(
      "--set <name=value>",
      "change a data item, one entry of it or a table's file for this run; may be repeated",
      assignments,
    )
    .option("--time-limit <seconds>", "stop with the best result so far (default: 60)", seconds)
    .option("--json", "print the result as JSON")
    .option("--seed <number>", "the seed for all sampling (default: 0)", whole)
    .option("--workers <count>", "the most threads to use", count)
    .option("--plugin <file>", "an ES module that adds distributions or methods; may be repeated", repeated);
}

/** The commands and their options. The code behind them loads only when one runs, so that help is instant. */
export function createProgram(onExit: (code: number) => void): Command {
  const { version } = createRequire(import.meta.url)("../package.json");
  const program = new Command("chancebound")
    .description(
      "Finds a plan that meets its requirements with a given probability, and proves how much better any plan could be.",
    )
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(printableLines(text)) })
    .showHelpAfterError("Add --help to see the options.")
    .addHelpText(
      "after",
      `${examples("solve model.yaml", "sweep model.yaml --risk 1%,5%,10% --report cost.html", "solve --help")}\n${EXIT_CODES}`,
    );
  const add = (name: string, summary: string) =>
    program.command(name).description(summary).argument("<model>", "a YAML or JSON model file");
  const commands = () => import("./commands.js");

  withSearchOptions(add("solve", "find a plan, a bound that no plan can beat, and the gap between them"))
    .option("--start <file>", "begin from this plan: a result's JSON, a JSON map of values, or a name,value CSV")
    .option("--holdout <share>", "keep this share of each table from the search, and test the plan on it", innerShare)
    .addOption(
      new Option("--holdout-last <share>", "the same, with the latest rows in place of random ones")
        .argParser(innerShare)
        .conflicts("holdout"),
    )
    .option("-o, --output <file>", "write the plan as .json, .csv or .xlsx")
    .option("--later", "add each scenario's later decisions to --output and --json")
    .option("--report <file>", "write a self-contained HTML page")
    .option("--proof <file>", "write the plan and a proof of a bound, which verify checks")
    .option("--verbose", "also say what was recognised in each entry, and what each method gained for its effort")
    .addHelpText(
      "after",
      examples(
        "solve model.yaml",
        "solve model.yaml --time-limit 10 --gap 1% --output plan.csv",
        "solve model.yaml --set budget=500 --set demand=tomorrow.csv",
        "solve model.yaml --set demand.sample=true --confidence 95%",
        "solve model.yaml --holdout 0.25 --report plan.html",
      ),
    )
    .action(async (model, options) => onExit(await (await commands()).solve(model, options)));

  add("bound", "compute one method's bound")
    .addOption(new Option("--method <name>", "the method").choices(BOUND_METHODS).makeOptionMandatory())
    .option("--big-m <L>", "the most by which a row can fall short (default: derived from the model)", positive)
    .option("--improve", "shrink L until the bound stops moving (lp and bernstein)")
    .option("--sample-size <N>", "scenarios in each sampled problem (statistical)", count)
    .option("--replications <M>", "the number of sampled problems (statistical)", count)
    .option("--rank <k>", "which of their sorted optima is the bound (statistical)", count)
    .option("--confidence <level>", "how sure the bound is (statistical, or on a sample; default: 0.999)", innerShare)
    .addHelpText(
      "after",
      examples("bound model.yaml --method lp --improve", "bound model.yaml --method statistical --sample-size 30"),
    )
    .action(async (model, options) => (await commands()).bound(model, options));

  withSearchOptions(add("check", "judge a plan from anywhere: does it hold, and how far from optimal can it be?"))
    .argument("<solution>", "a result's JSON, a JSON map of values, or a name,value CSV")
    .option(
      "--tolerance <share>",
      "how far a row may fall short, as a share of its variables' terms (default: 1e-9)",
      share,
    )
    .addHelpText("after", examples("check model.yaml plan.json", "check model.yaml rounded.csv --tolerance 1e-4"))
    .action(async (model, solution, options) => onExit(await (await commands()).check(model, solution, options)));

  add("verify", "check a proof from solve --proof, in exact arithmetic")
    .argument("<proof>", "the file that solve wrote")
    .addHelpText("after", examples("solve model.yaml --proof plan.proof", "verify model.yaml plan.proof"))
    .action(async (model, proof, options) => onExit(await (await commands()).verify(model, proof, options)));

  withSearchOptions(add("sweep", "solve at several risk levels, or at several values of one input"))
    .option("--risk <levels>", "the risks to try for every chance constraint below 100%, such as 0.01,0.05,0.1", shares)
    .addOption(
      new Option("--vary <name=values>", "the values to try for anything that --set takes")
        .argParser(variation)
        .conflicts("risk"),
    )
    .option("--report <file>", "write a self-contained HTML page")
    .addHelpText(
      "after",
      examples(
        "sweep model.yaml --risk 0.01,0.05,0.1 --report cost.html",
        "sweep model.yaml --vary budget=400,500,600",
      ),
    )
    .action(async (model, options, command: Command) => {
      if (!options.risk && !options.vary) command.error("error: give --risk <levels> or --vary <name=values>");
      await (await commands()).sweep(model, options);
    });

  withSearchOptions(add("compare", "set the model's plan beside the plan for mean values, and any others"))
    .argument("[plans...]", "each a result's JSON, a JSON map of values, or a name,value CSV")
    .option("--report <file>", "write a self-contained HTML page")
    .addHelpText("after", examples("compare model.yaml", "compare model.yaml today.csv --report worth.html"))
    .action(async (model, plans, options) => (await commands()).compare(model, plans, options));

  withSearchOptions(add("backtest", "fit plans to the past, and try each on the rows that came next"))
    .requiredOption("--fit <count>", "the scenarios that each plan is fitted to", count)
    .requiredOption(
      "--test <count>",
      "the scenarios on which it is then judged, and by which the next one moves on",
      count,
    )
    .option("--report <file>", "write a self-contained HTML page")
    .addHelpText("after", examples("backtest model.yaml --fit 250 --test 20 --report history.html"))
    .action(async (model, options) => (await commands()).backtest(model, options));

  add("data", "show the scenarios that the model reads, without solving")
    .option("-o, --output <file>", "write the scenarios as .csv")
    .addHelpText("after", examples("data model.yaml", "data model.yaml -o scenarios.csv"))
    .action(async (model, options) => (await commands()).data(model, options));

  add("export", "write the strengthened scenario model, for another solver")
    .addOption(
      new Option("--method <name>", "mip is the exact model, and lp its relaxation")
        .choices(["lp", "mip"])
        .default("mip"),
    )
    .requiredOption("-o, --output <file>", "the file to write: .mps or .lp")
    .addHelpText("after", examples("export model.yaml --method mip -o model.mps"))
    .action(async (model, options) => (await commands()).exportModel(model, options));

  program.commands.forEach(withCommonOptions);
  return program;
}
