import { existsSync, linkSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadSolver } from "../packages/solver/dist/index.js";
import { CLI, ROOT, run, scratchFolder, succeed } from "./support.js";

const cwd = scratchFolder();
const save = (name, text) => writeFileSync(join(cwd, name), text);
const read = (name) => readFileSync(join(cwd, name), "utf8");
const cli = (line, options) => run("node", [CLI, ...line.split(" ")], { cwd, ...options });
const json = async (line) => JSON.parse(await succeed("node", [CLI, ...line.split(" "), "--json"], { cwd }));

// Giving up Thursday leaves 12 + 9 = 21, the best of the four ways to give up one day.
save("days.csv", "day,north,south\nMon,10,7\nTue,12,9\nWed,11,6\nThu,30,8\n");
const depots = (bounds = "min: 0") => `
variables: {stock: {over: depot, ${bounds}}}
random: {demand: {over: depot, file: days.csv}}
minimize: sum(stock)
chance: {service: {require: stock >= demand, probability: 75%}}`;
save("depots.yaml", depots());
save(
  "law.yaml",
  depots().replace("over: depot, file: days.csv", "distribution: exponential, mean: 9").replace("over: depot, ", ""),
);

describe("explaining", () => {
  test("solve prints what binds, with units, and writes a workbook", async () => {
    save("units.yaml", `unit: EUR${depots("min: 0, unit: pallets")}`);
    const { stdout } = await cli("solve units.yaml -o plan.xlsx");
    expect(stdout).toMatch(/Objective +21 EUR[\s\S]*stock\[north\] +12 pallets[\s\S]*worst miss is by 18\./);
    expect(stdout).toMatch(/What binds\n.*\(EUR\)\n +service, all rows together +2\n[\s\S]*scenarios given up fixed/);
    expect(read("plan.xlsx").slice(0, 2)).toBe("PK");
  });

  test("compare exits with 0 whatever a plan misses, and never writes over one", async () => {
    save("today.html", "name,value\nstock[north],10\nstock[south],9\n");
    const { code, stdout } = await cli("compare depots.yaml today.html --report worth.html");
    expect([code, stdout]).toEqual([0, expect.stringMatching(/service \(needs 75%\) +75% +50% +25%/)]);
    expect(read("worth.html")).toContain("3 plans compared");
    expect(await cli("compare depots.yaml today.html --report today.html")).toMatchObject({ code: 2 });
  });

  test("sweep varies anything that can be set, and needs one of its two options", async () => {
    const { levels } = await json("sweep depots.yaml --vary stock.min=0,[13,0],14");
    expect(levels.map(({ value, solution }) => [value, solution.objective])).toEqual([
      [0, 21],
      ["[13,0]", 22],
      [14, 28],
    ]);
    for (const rest of ["", " --vary stock.min=1 --risk 1%", " --vary stock.min=1,,2"])
      expect(await cli(`sweep depots.yaml${rest}`)).toMatchObject({ code: 2 });
  });

  test("backtest prints each fold", async () => {
    const { stdout } = await cli("backtest depots.yaml --fit 2 --test 1");
    expect(stdout).toMatch(/^Fell short\.[\s\S]*Wed +21 +100%\n +Thu +21 +0%/);
  });
});

describe("data", () => {
  const model = (random) => `variables: {x: {}}\nminimize: x\nrandom: ${JSON.stringify(random)}`;

  test("says what was read and left out, and writes the scenarios", async () => {
    save(
      "lines.csv",
      "date,item,qty\n2024-01-01,=A1,2\n2024-01-01,=A1,3\n2024-01-03,=A1,1\n2024-01-04,=A1,9\nTotal,,15\n",
    );
    const keys = { every: "day", aggregate: "sum", missing: "zero", period: { first: 3 } };
    save("lines.yaml", model({ d: { over: "item", file: "lines.csv", ...keys } }));
    const { code, stdout, stderr } = await cli("data lines.yaml -o scenarios.csv");
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(/^d: 3 scenarios, from 2024-01-01 to 2024-01-03\.[\s\S]*d\[=A1\] +0 +2 +5\n/);
    expect(stdout).toMatch(/Left out\n.*"Total".*\n.*"period" leaves out 1 row/);
    expect(read("scenarios.csv")).toBe(`scenario,"d[=A1]"\n2024-01-01,5\n2024-01-02,0\n2024-01-03,1\n`);
    expect(await cli("data lines.yaml -o lines.csv")).toMatchObject({ code: 2 });
  });

  test("weighs the mean, and writes independent tables one below the other", async () => {
    save(
      "two.yaml",
      model({ a: { scenarios: { "=low": -1, high: 3 }, weights: [0.25, 0.75] }, b: { scenarios: [7] } }),
    );
    const { tables } = await json("data two.yaml -o two.csv");
    expect(tables[0]).toMatchObject({ count: 2, first: "=low", columns: [{ name: "a", min: -1, mean: 2, max: 3 }] });
    expect(read("two.csv")).toBe(`table,scenario,probability,a,b\na,"'=low",0.25,-1,\na,high,0.75,3,\nb,1,1,,7\n`);
  });
});

describe("solve", () => {
  test("prints the plan, its reliability and the bound in words", async () => {
    const { code, stdout, stderr } = await cli("solve depots.yaml");
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(/^Optimal\. This plan meets every requirement with an objective of 21,/);
    expect(stdout).toMatch(/Bound +\S+ +no plan can be lower \(certain/);
    expect(stdout).toMatch(/stock\[north\] +12\n +stock\[south\] +9\n/);
    expect(stdout).toContain(
      "service (needs 75%) holds with probability 75%, counted over all 4 scenarios.\n    Fails in 1 scenario: Thu.",
    );
    expect(stdout).not.toContain("\x1b");
  });

  test.each(["json", "csv"])("writes a %s plan that check accepts, and no other file", async (ending) => {
    const before = readdirSync(cwd);
    const result = await json(`solve depots.yaml --output plan.${ending}`);
    expect(result).toMatchObject({
      format: 1,
      status: "optimal",
      solution: { values: { stock: { north: expect.closeTo(12, 6) } } },
    });
    expect(readdirSync(cwd).filter((name) => !before.includes(name))).toEqual([`plan.${ending}`]);
    expect(await json(`check depots.yaml plan.${ending}`)).toMatchObject({
      verdict: "feasible",
      objective: result.solution.objective,
    });
  });

  test("explains an infeasible model, with exit code 0", async () => {
    save("small.yaml", depots("min: 0, max: 11"));
    const { code, stdout, stderr } = await cli("solve small.yaml");
    expect(code).toBe(0);
    expect(stdout).toMatch(/^Infeasible\.[\s\S]*service can hold with probability at most 50%/);
    expect(stderr).toBe("");
  });

  test("without a plan, leaves an old CSV alone and exits with 3, but writes a JSON", async () => {
    save("old.csv", "yesterday");
    const { code, stderr } = await cli("solve small.yaml -o old.csv --report none.html");
    expect([code, stderr]).toEqual([3, "warning: There is no plan, so old.csv was not written.\n"]);
    expect([read("old.csv"), existsSync(join(cwd, "none.html"))]).toEqual(["yesterday", true]);
    expect((await cli("solve small.yaml -o none.json")).code).toBe(0);
    expect(JSON.parse(read("none.json")).status).toBe("infeasible");
  });

  test("says of a holdout only what holds for the other scenarios", async () => {
    const { stdout } = await cli("solve depots.yaml --holdout 0.5");
    expect(stdout).toMatch(/^Plan found\. This plan fits the scenarios that were not held out/);
    expect((await cli("solve small.yaml --holdout 0.25")).stdout).toMatch(/^No plan\. .*The whole model may have one/);
  });

  test.runIf(existsSync("/dev/full"))("keeps the plan when standard output fails", async () => {
    const { code, stderr } = await run("sh", ["-c", `node "$0" solve depots.yaml -o kept.csv >/dev/full`, CLI], {
      cwd,
    });
    expect([code, stderr]).toEqual([2, "error: Standard output cannot be written: ENOSPC.\n"]);
    expect(read("kept.csv")).toContain("stock[north],12");
  });

  test("keeps control characters off the terminal, and in the JSON's data", async () => {
    save("odd.yaml", String.raw`{sets: {s: ["\e[2J\x9b"]}, variables: {x: {over: s, min: 1}}, minimize: sum(x)}`);
    const [text, data] = await Promise.all([cli("solve odd.yaml"), cli("solve odd.yaml --json")]);
    expect(text.stdout).toContain(String.raw`x[\u001b[2J\u009b]`);
    expect(text.stdout + data.stdout).not.toMatch(/[^\P{Cc}\n]/u);
    expect(JSON.parse(data.stdout).solution.values.x).toEqual({ "\x1b[2J\x9b": 1 });
  });

  test("uses colour only when asked, and NO_COLOR wins", async () => {
    const outputs = await Promise.all(
      [{ FORCE_COLOR: "1" }, { FORCE_COLOR: "1", NO_COLOR: "1" }].map((env) => cli("solve depots.yaml", { env })),
    );
    expect(outputs.map(({ stdout }) => stdout.includes("\x1b["))).toEqual([true, false]);
  });

  test("under npm start, paths begin where it was typed", async () => {
    const env = {
      INIT_CWD: cwd,
      npm_lifecycle_event: "start",
      npm_package_name: JSON.parse(readFileSync(join(ROOT, "package.json"))).name,
    };
    expect((await cli("solve depots.yaml --report typed.html", { cwd: ROOT, env })).code).toBe(0);
    expect(read("typed.html")).toContain("<b>Optimal.</b>");
  });

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])(
    "shows a live line, and %s keeps the best result so far",
    async (signal) => {
      let state = 1;
      const draw = () => {
        state = (state * 48271) % 2147483647;
        return (0.3 + state / 1.5e9).toFixed(4);
      };
      const row = (cell) => Array.from({ length: 60 }, cell).join();
      save("hard.csv", [row((_, j) => `a${j}`), ...Array.from({ length: 1500 }, () => row(draw))].join("\n"));
      save(
        "hard.yaml",
        "variables: {x: {over: j, min: 0}}\nrandom: {a: {over: j, file: hard.csv}}\nminimize: sum(x)\nchance: {c: {require: sum(a * x) >= 1, risk: 0.1}}",
      );
      const asTerminal = ["--import", "data:text/javascript,process.stderr.isTTY = true"];
      const line = `solve hard.yaml --json --time-limit 600 -o ${signal}.json`;
      const running = run("node", [...asTerminal, CLI, ...line.split(" ")], {
        cwd,
        env: { TERM: "xterm" },
      });
      running.child.stderr.on("data", (line) => {
        if (/bound \d\S* {2}best \d/.test(line) && !running.child.killed) running.child.kill(signal);
      });
      const { code, stdout } = await running;
      expect(code).toBe(0);
      expect(JSON.parse(stdout)).toMatchObject({ status: "bracketed", stopped: "aborted" });
      expect(read(`${signal}.json`)).toBe(stdout);
    },
  );
});

test("check rejects with exit code 3, unless the tolerance allows for rounding", async () => {
  save("rounded.json", `{"stock": {"north": 11.9999, "south": 9}}`);
  const { code, stdout } = await cli("check depots.yaml rounded.json");
  expect([code, stdout]).toEqual([3, expect.stringMatching(/^Rejected\.[\s\S]*Fails in 2 scenarios: Tue, Thu\./)]);
  expect((await json("check depots.yaml rounded.json --tolerance 1e-4")).verdict).toBe("feasible");
});

test("bound gives one method's bound", async () => {
  // Alone, the days would cost 17, 21, 17 and 38, and only one may be given up.
  expect((await cli("bound depots.yaml --method quantile")).stdout).toMatch(
    /^Bound\. No plan can have an objective lower than 21 \(certain\)/,
  );
});

test("sweep gives each level's optimum", async () => {
  const { levels } = await json("sweep depots.yaml --risk 0,25%,0.5");
  expect(levels.map(({ risk, solution }) => [risk, solution.objective])).toEqual(
    [
      [0, 39],
      [0.25, 21],
      [0.5, 18],
    ].map(([risk, cost]) => [risk, expect.closeTo(cost, 6)]),
  );
});

test.each(["mps", "lp"])("an exported %s file has the model's optimum in HiGHS", async (format) => {
  save("gain.yaml", depots().replace("minimize:", "maximize: 100 -"));
  expect((await json(`export gain.yaml -o gain.${format}`)).exact).toBe(true);
  const model = (await loadSolver()).highs.createModel();
  model.options.set({ output_flag: false });
  model.readModel({ format, data: read(`gain.${format}`) });
  model.run();
  expect(model.getObjectiveValue()).toBeCloseTo(79, 6);
  model.dispose();
});

test("help has examples, and the version is the package's", async () => {
  expect(await cli("solve --help")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Examples:\n  chancebound solve"),
  });
  expect((await cli("--version")).stdout.trim()).toBe(
    JSON.parse(readFileSync(join(ROOT, "apps/cli/package.json"))).version,
  );
});

test.each([
  ["slove depots.yaml", "Did you mean solve?"],
  ["solve depot.yaml", `There is no file depot.yaml. Did you mean "depots.yaml"?`],
  ["solve days.csv", "A model is a map"],
  ["solve depots.yaml --time-limit soon", "Expected a number of seconds"],
  ["solve depots.yaml --confidence 99", "Expected a share between 0 and 1"],
  ["solve depots.yaml --output plan.txt", "must end in .json or .csv"],
  ["solve depots.yaml --report nowhere/a.html", "its folder does not exist"],
  ["solve depots.yaml --plugin days.csv", "The plugin days.csv failed to load"],
  ["bound depots.yaml", "--method"],
  ["bound law.yaml --method lp", "does not apply"],
  ["sweep depots.yaml --risk 5", "Expected a share"],
])("%s ends with exit code 2", async (line, message) => {
  expect(await cli(line)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

describe("no output replaces an input", () => {
  save("m.json", JSON.stringify({ base: "base.lp", data: { cost: { over: "depot", file: "cost.csv" } } }));
  save("base.lp", "Minimize\n x\nSubject To\n x >= 1\nEnd\n");
  save("cost.csv", "depot,cost\nnorth,1\n");
  save("next.csv", read("days.csv"));
  save("start.json", `{"stock": {"north": 30, "south": 9}}`);
  symlinkSync("days.csv", join(cwd, "soft.csv"));
  symlinkSync("days.csv", join(cwd, "soft.html"));
  symlinkSync(".", join(cwd, "here"));
  linkSync(join(cwd, "days.csv"), join(cwd, "hard-link.csv"));

  test.each([
    ["solve m.json -o", "m.json"],
    ["solve m.json -o", "cost.csv"],
    ["export m.json -o", "base.lp"],
    ["solve depots.yaml -o", "days.csv"],
    ["solve depots.yaml -o", "soft.csv"],
    ["solve depots.yaml -o", "hard-link.csv"],
    ["solve depots.yaml -o", "here/days.csv"],
    ["sweep depots.yaml --risk 0.25 --report", "soft.html"],
    ["solve depots.yaml --set demand=next.csv -o", "next.csv"],
    ["solve depots.yaml --set demand=next.csv -o", "days.csv"],
    ["solve depots.yaml --start start.json -o", "start.json"],
  ])("%s %s", async (line, file) => {
    const before = read(file);
    const { code, stderr } = await cli(`${line} ${file}`);
    expect([code, stderr, read(file)]).toEqual([2, expect.stringContaining(`${file} would replace`), before]);
  });
});

describe("--set", () => {
  save("may.csv", "day,north,south\nMon,1,2\nTue,3,4\nWed,2,1\nThu,9,9\n");

  test("changes a file and a level for one run", async () => {
    expect((await json("solve depots.yaml --set demand=may.csv")).solution.objective).toBeCloseTo(7, 6);
    const { solution } = await json("solve depots.yaml --set demand=may.csv --set service.probability=1");
    expect(solution.objective).toBeCloseTo(18, 6);
  });

  test.each(["solve", "bound --method lp", "sweep --risk 0.1", "export -o set.lp", "check"])(
    "is heeded by %s",
    async (command) => {
      const { code, stderr } = await cli(
        `${command} depots.yaml${command === "check" ? " plan.json" : ""} --set demnd=may.csv`,
      );
      expect([code, stderr]).toEqual([2, expect.stringContaining(`Did you mean "demand"?`)]);
    },
  );
});

test("a variable over two sets prints as a grid", async () => {
  save(
    "grid.yaml",
    `sets: {plant: [Lyon, Lille], city: [Nice, Brest]}
variables: {ship: {over: [plant, city], min: [[1, 20], [300, 4]]}}
minimize: sum(ship)`,
  );
  expect((await cli("solve grid.yaml")).stdout).toContain(
    "  ship   Nice  Brest\n  Lyon      1     20\n  Lille   300      4\n",
  );
});

describe("proofs", () => {
  test("verify accepts what solve wrote, and rejects it for a model that allows more", async () => {
    const { proof, bound } = await json("solve depots.yaml --proof depots.proof");
    const checked = await json("verify depots.yaml depots.proof");
    expect(checked).toMatchObject({ verdict: "valid", status: "bracketed", bound: proof.bound, objective: 21 });
    expect(checked.gap).toBeLessThan(1e-4);
    expect(proof.bound).toBeLessThanOrEqual(bound.value);
    expect((await cli("verify depots.yaml depots.proof")).stdout).toMatch(/^Valid/);
    const eased = await cli("verify depots.yaml depots.proof --set service.probability=50% --json");
    expect([eased.code, JSON.parse(eased.stdout).verdict]).toEqual([3, "invalid"]);
  });

  test("a proof of infeasibility says so", async () => {
    save("small.yaml", depots("min: 0, max: 9"));
    expect((await json("solve small.yaml --proof small.proof")).proof).toEqual({ bound: null, infeasible: true });
    expect(await json("verify small.yaml small.proof")).toMatchObject({ verdict: "valid", status: "infeasible" });
  });

  test.each([
    ["solve law.yaml --proof no.proof", 2, /exponential law, not a table/],
    ["solve depots.yaml --proof no.proof --holdout 0.25", 2, /held out/],
    ["solve depots.yaml --proof no.proof --set demand.sample=true", 2, /is a sample/],
    ["solve depots.yaml --proof days.csv", 2, /would replace/],
    ["verify law.yaml days.csv", 2, /not a table/],
    ["verify depots.yaml missing.proof", 2, /no such file/],
    ["verify depots.yaml days.csv", 3, /Line 1 does not follow/],
  ])("%s is refused", async (line, code, message) => {
    const { stdout, stderr, ...ended } = await cli(line);
    expect([ended.code, stdout + stderr]).toEqual([code, expect.stringMatching(message)]);
    expect(existsSync(join(cwd, "no.proof"))).toBe(false);
  });
});
