import { packRows, unpackRows } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { defineModel, programText } from "../src/index.js";
import { parseProgram } from "../src/programs/read.js";
import { costs, refusal } from "./helpers.js";

const read = (text) => parseProgram(text, "base", () => {});

/** Each finite side of each row, since a file may split a range in two. */
function plainForm({ sense, program: { cost, offset, lower, upper, integer, rows } }) {
  const sides = unpackRows(rows).flatMap((row) => {
    const dense = Array.from(cost, (_, j) => row.values[row.indices.indexOf(j)] ?? 0);
    return [
      [">=", row.lower],
      ["<=", row.upper],
    ]
      .filter(([, side]) => Number.isFinite(side))
      .map(([sign, side]) => `${dense} ${sign} ${side}`);
  });
  return {
    sense,
    objective: `${cost} + ${offset}`,
    lower: `${lower}`,
    upper: `${upper}`,
    integer: `${integer}`,
    sides,
  };
}

async function readWithHighs(data, format) {
  const model = (await loadSolver()).highs.createModel();
  model.options.set({ output_flag: false });
  model.readModel({ format, data });
  const { sense, offset, colCost, colLower, colUpper, rowLower, rowUpper, matrix, integrality } = model.getModel("csr");
  model.dispose();
  return {
    sense: sense > 0 ? "minimize" : "maximize",
    program: {
      cost: colCost.map((cost) => sense * cost),
      offset: sense * offset,
      lower: colLower,
      upper: colUpper,
      integer: colCost.map((_, j) => integrality[j] ?? 0),
      rows: { ...matrix, lower: rowLower, upper: rowUpper },
    },
  };
}

const FIXED_MPS = `NAME          PLAN
OBJSENSE
    MAX
ROWS
 N  GAIN
 L  MY CAP
 G  FLOOR
 E  UP
 E  DOWN
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    MY X      GAIN               3.0   MY CAP             1.0
    MY X      UP                 1.0
    MARKER    'MARKER'                 'INTEND'
    Y-1       GAIN              -2.0   FLOOR              4.0
    Y-1       DOWN               1.0
RHS
              MY CAP            10.0   GAIN              -7.0
              FLOOR              2.0   UP                 1.0
RANGES
    R         MY CAP             4.0   UP                 2.0
    R         DOWN              -3.0
BOUNDS
 UP B         MY X               9.0
 MI B         Y-1
ENDATA
`;

const LP = String.raw`\* The same plan,
   as people write it *\
Maximise
 gain: 2 x + x - 2inflow
   + 7 \ a constant
Subject To
 cap: 6 <= x <= 10
 4 inflow + 1 > 3
 up: 3 >= x >= 1
 down: -3 =< inflow =< 0
Bounds
 x <= 9
 inflow free
General x
End`;

describe("reading", () => {
  test.each([
    ["fixed MPS", FIXED_MPS],
    ["free MPS", FIXED_MPS.replaceAll("MY ", "MY_").replace(/ +/g, " ").replace("OBJSENSE\n MAX", "OBJSENSE MAXIMIZE")],
    ["MPS from PuLP", `*SENSE:Maximize\n${FIXED_MPS.replace("OBJSENSE\n    MAX\n", "")}`],
    ["LP", LP],
  ])("%s", (_, text) => {
    expect(plainForm(read(text))).toEqual({
      sense: "maximize",
      objective: "-3,2 + -7",
      lower: "0,-Infinity",
      upper: "9,Infinity",
      integer: "1,0",
      sides: ["1,0 >= 6", "1,0 <= 10", "0,4 >= 2", "1,0 >= 1", "1,0 <= 3", "0,1 >= -3", "0,1 <= 0"],
    });
  });

  test("the customs of MPS are followed, with a note", () => {
    const notes = [];
    const { program } = parseProgram(
      FIXED_MPS.replace(/ UP B.*\n MI.*/, " UP B         Y-1               -1.0"),
      "base",
      (note) => notes.push(note),
    );
    expect([...program.lower, ...program.upper]).toEqual([0, -Infinity, 1, -1]);
    expect(notes).toEqual([expect.stringContaining("negative upper bound"), expect.stringContaining("read as 0 or 1")]);
  });

  test.each([
    [FIXED_MPS.replace("  3.0", "  3,5"), `base:12: "3,5" is no number`],
    [FIXED_MPS.replace("Y-1       DOWN", "Y-1       DAWN"), `base:16: There is no row "DAWN". Did you mean "DOWN"?`],
    [FIXED_MPS.replace("Y-1       DOWN ", "Y-1       FLOOR"), "two entries"],
    [FIXED_MPS.replace("MI B         Y-1", "MI B         Y-2"), `There is no column "Y-2"`],
    [FIXED_MPS.replace(" UP B ", " SC B "), `"SC" is not supported`],
    [FIXED_MPS.replace("ENDATA", "QUADOBJ\nENDATA"), "must be linear"],
    [FIXED_MPS.replace("ENDATA\n", ""), "may be cut short"],
    [LP.replace("End", ""), "the file ends"],
    [LP.replace("> 3", "> 3 x"), `base:8: Expected one number as the right-hand side, but found "x"`],
    [LP.replace("+ 7", "+ [ x^2 ]"), "must be linear"],
    [LP.replace("2 x", "2,5 x"), `base:4: "," has no meaning`],
    [LP.replace("x <= 9", "x <= -9"), `No value of "x" lies between its bounds 0 and -9`],
    [LP.replace("General x", "Semi-continuous\n x"), "not supported"],
    ["min: 3x + 2y;", "starts with Minimize or Maximize"],
  ])("fault %#", async (base, message) => {
    expect(await refusal(defineModel({ base: "base" }, { files: { base } }))).toContain(message);
  });

  test("a model adds to its base, and quotes names that are no identifiers", async () => {
    const problem = await defineModel(
      { base: "b", variables: { z: { max: 5 } }, maximize: `z + "Y-1"`, constraints: { extra: `"MY X" + z <= 4` } },
      { files: { b: FIXED_MPS } },
    );
    expect(costs(problem)).toEqual({ "MY X": 3, "Y-1": -1, z: 1 });
    expect([problem.sense, problem.objective.constant]).toEqual(["maximize", 7]);
    expect(problem.constraints.names).toEqual(["MY CAP", "FLOOR", "UP", "DOWN", "extra"]);
    expect([...unpackRows(problem.constraints)[4].indices]).toEqual([0, 2]);
    expect(await refusal(defineModel({ base: "b", minimize: 1 }, { files: { b: LP } }))).toContain(
      "which is to maximize",
    );
  });
});

describe.each(["mps", "lp"])("writing %s", (format) => {
  const value = fc.integer({ min: -40, max: 40 }).map((k) => k / 7);
  const range = fc
    .tuple(fc.option(fc.integer({ min: -9, max: 9 })), fc.option(fc.nat(4)))
    .map(([low, width]) => [low ?? -Infinity, width === null ? Infinity : (low ?? -2) + width]);
  const name = fc.oneof(
    fc.constantFrom(
      "x",
      "free",
      "inflow",
      "nan_x",
      "e1",
      "1",
      "end",
      "obj",
      "RHS",
      "a b",
      "a_b",
      "x[é,1]",
      "x: >= 1\nEnd",
      "库存",
    ),
    fc.string(),
  );
  const column = fc.record({ name, cost: value, range, integer: fc.boolean() });
  const row = fc.record({
    name,
    range,
    values: fc.array(fc.oneof(fc.constant(0), value), { minLength: 5, maxLength: 5 }),
  });
  const programs = fc
    .tuple(
      fc.constantFrom("minimize", "maximize"),
      value,
      fc.array(column, { minLength: 1, maxLength: 5 }),
      fc.array(row, { maxLength: 5 }),
    )
    .map(([sense, offset, columns, rows]) => ({
      sense,
      columnNames: columns.map((one) => one.name),
      rowNames: rows.map((one) => one.name),
      program: {
        offset,
        cost: Float64Array.from(columns, (one) => one.cost),
        lower: Float64Array.from(columns, (one) => one.range[0]),
        upper: Float64Array.from(columns, (one) => one.range[1]),
        integer: Uint8Array.from(columns, (one) => one.integer),
        rows: packRows(
          rows.map(({ range: [lower, upper], values }) => {
            const indices = [...columns.keys()].filter((j) => values[j] !== 0);
            return { lower, upper, indices, values: indices.map((j) => values[j]) };
          }),
        ),
      },
    }));

  test("HiGHS and our reader both get the program back, whatever its names", async () => {
    await fc.assert(
      fc.asyncProperty(programs, async (named) => {
        const text = [...programText(named, format)].join("");
        expect(plainForm(read(text))).toEqual(plainForm(named));
        expect(plainForm(await readWithHighs(text, format))).toEqual(plainForm(named));
      }),
      { seed: 3, numRuns: 300 },
    );
  });
});
