import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { defineModel } from "../src/index.js";
import { columnsByLabel, costs, refusal, workbook } from "./helpers.js";

const scenarios = (table, keys = {}, sets = {}) =>
  defineModel(
    { sets, variables: { x: { over: "s" } }, random: { d: { over: "s", file: "t.csv", ...keys } }, minimize: 0 },
    { files: { "t.csv": table } },
  );

const PLAIN = "date,Zürich,b\n2024-01-02,1234.5,-0.25\n2024-01-03,7,0.5\n2024-01-04,8.125,1\n";
const EXPECTED = { Zürich: [1234.5, 7, 8.125], b: [-0.25, 0.5, 1] };
const withDates = (spell) => PLAIN.replace(/2024-01-0(\d)/g, (_, day) => spell(day));
const SHEET = [
  ["Demand"],
  [],
  ["date", "Zürich", "b"],
  [new Date("2024-01-02"), 1234.5, -0.25],
  [new Date("2024-01-03"), "7", 0.5],
  [new Date("2024-01-04"), 8.125, 1],
];

describe("one table in many spellings", () => {
  const spellings = {
    plain: PLAIN,
    "byte-order mark": `\ufeff${PLAIN}`,
    "UTF-16": Buffer.from(`\ufeff${PLAIN}`, "utf16le"),
    "UTF-16, big end first, unmarked": Buffer.from(PLAIN, "utf16le").swap16(),
    "Windows-1252": Buffer.from(PLAIN, "latin1"),
    "decomposed accents": PLAIN.normalize("NFD"),
    "Windows line ends": PLAIN.replaceAll("\n", "\r\n"),
    "old Mac line ends": PLAIN.replaceAll("\n", "\r"),
    tabs: PLAIN.replaceAll(",", "\t"),
    "semicolons and decimal commas": PLAIN.replaceAll(",", ";").replaceAll(".", ",").replace("1234", "1.234"),
    "a sep= line": `sep=|\n${PLAIN.replaceAll(",", "|")}`,
    "thousands commas": PLAIN.replace("1234.5", `"1,234.5"`),
    "thousands spaces": PLAIN.replace("1234.5", "1\u202f234.5"),
    "percent, currency and accounting signs": PLAIN.replace("-0.25", "(0.25)")
      .replace("0.5\n", "50%\n")
      .replace(",7,", ",$7,"),
    "wide digits and a trailing minus": PLAIN.replace("-0.25", "0.25-").replace(",7,", ",７,"),
    "quoted and padded": PLAIN.replace(/[^,\n]+/g, ` "$&" `),
    "blank rows": PLAIN.replaceAll("\n", "\n\n,,\n"),
    "a title": `Demand by city\nExported today,,\n\n${PLAIN}`,
    "an unnamed index": PLAIN.trim()
      .split("\n")
      .map((line, k) => `${k > 0 ? k - 1 : ""},${line}`)
      .join("\n"),
    "a delimiter after each row": PLAIN.replaceAll("\n", ",\n"),
    "columns reversed": PLAIN.trim()
      .split("\n")
      .map((line) => line.split(",").reverse().join())
      .join("\n"),
    "dates with points": withDates((day) => `0${day}.01.2024`),
    "dates in words": withDates((day) => `"Jan ${day}, 2024"`),
    "compact dates": withDates((day) => `2024010${day}`).replace("date", "Tag"),
    "serial dates": withDates((day) => `4529${2 * day}`),
    "row numbers": withDates((day) => day - 1).replace("date", "k"),
    "a total": `${PLAIN}Total,1249.625,1.25\n`,
    "a footnote": `${PLAIN}Source: the ledger\n`,
    remarks: PLAIN.replace("b\n", "b,note\n").replace("0.5\n", "0.5,holiday\n"),
    xlsx: workbook({ Empty: [], Notes: [["Read me"]], Data: SHEET }),
  };
  test.each(Object.keys(spellings))("%s", async (name) => {
    expect(columnsByLabel(await scenarios(spellings[name]))).toEqual(EXPECTED);
    expect(columnsByLabel(await scenarios(spellings[name], {}, { s: ["b", "Zürich"] }))).toEqual(EXPECTED);
  });

  test("scenarios keep their names", async () => {
    for (const table of [PLAIN, spellings["an unnamed index"], spellings["columns reversed"], spellings.xlsx]) {
      expect((await scenarios(table)).sources[0].scenarioNames).toEqual(["2024-01-02", "2024-01-03", "2024-01-04"]);
    }
  });

  test("whatever is left out is noted", async () => {
    const notes = async (...given) => (await scenarios(...given)).warnings.join();
    expect(await notes(PLAIN)).toBe("");
    expect(await notes(spellings["a total"])).toContain(`row 5: "Total" was left out`);
    expect(await notes(`${PLAIN}Max,1,1\n`)).toContain(`row 5: "Max" was left out`);
    expect(await notes(spellings.remarks)).toContain(`not used: "note"`);
    expect(await notes(spellings["row numbers"])).toContain(`"k" of t.csv was read as row numbers`);
    expect(await notes(PLAIN, {}, { s: ["b"] })).toContain(`not used: "Zürich"`);
  });

  test("a table longer than one piece of the stream", async () => {
    const rows = Array.from({ length: 60_000 }, (_, k) => `"größe ${k}",${k}.5,${-k - 1}\r\n`);
    const { a, b } = columnsByLabel(await scenarios(`name,a,b\r\n${rows.join("")}`));
    expect([a, b]).toEqual([rows.map((_, k) => k + 0.5), rows.map((_, k) => -k - 1)]);
  });
});

describe("keys settle what a file leaves open", () => {
  test.each([
    ["a;b\n1.234;5\n2.500;6", { decimal: "," }, { a: [1234, 2500], b: [5, 6] }],
    ["a;b\n1.234;5\n2.500;6", { decimal: "." }, { a: [1.234, 2.5], b: [5, 6] }],
    ["a b\n1.5  5\n2 6", { delimiter: " " }, { a: [1.5, 2], b: [5, 6] }],
    [Uint8Array.of(0xe4, 0xe0, 10, 0x35), { encoding: "windows-1251" }, { да: [5] }],
    [Uint8Array.of(0x80, 0x61, 10, 0x35), {}, { "€a": [5] }],
    [PLAIN, { columns: ["B"] }, { b: EXPECTED.b }],
    ["day,night\n40,12\n35,14\n38,9", {}, { day: [40, 35, 38], night: [12, 14, 9] }],
    [
      `Year,Month,a\n${[1, 2, 3, 4, 1, 2, 3, 4].map((month, k) => `${k < 4 ? 2030 : 2031},${month},5`).join("\n")}`,
      {},
      { a: new Array(8).fill(5) },
    ],
    ["scenario,2030,2040\nlow,1,2", {}, { 2030: [1], 2040: [2] }],
    [workbook({ One: [["a"], [1]], Two: [["a"], [2]] }), { sheet: "two" }, { a: [2] }],
  ])("%#", async (table, keys, expected) => expect(columnsByLabel(await scenarios(table, keys))).toEqual(expected));

  test("labels match despite case and spacing, and an exact match goes first", async () => {
    const problem = await scenarios("new_york, A ,a,7.0\n1,2,3,4", {}, { s: ["a", "A", "New York", "007"] });
    expect(columnsByLabel(problem)).toEqual({ a: [3], A: [2], "New York": [1], "007": [4] });
  });

  test("missing: skip drops scenarios, says how many, and rescales the weights", async () => {
    const { sources, warnings } = await scenarios("a,b,p\n1,2,0.1\n3,,0.2\nn/a,6,0.4\n7,8,0.3", {
      missing: "skip",
      weights: "p",
    });
    expect(sources[0]).toMatchObject({ values: Float64Array.of(1, 2, 7, 8), scenarioNames: ["1", "4"] });
    expect([...sources[0].weights]).toEqual([expect.closeTo(0.25, 14), expect.closeTo(0.75, 14)]);
    expect(warnings).toEqual([expect.stringContaining("Skipped 2 of 4 scenarios")]);
  });
});

describe("a doubtful table is refused", () => {
  test.each([
    [
      "a,b\n1,2\n3,",
      {},
      `t.csv, row 3, column "b": The cell is empty. Fill it in, or drop such scenarios with "missing: skip".`,
    ],
    ["a,b\n1,2\n3", {}, `row 3, column "b": The cell is empty`],
    ["a,b\n\n5,2\n1O,4\n3,4", {}, `row 4, column "a": "1O" is no number`],
    ["a,b\n12 kg,2\n13 kg,4", {}, `"12 kg" is no number`],
    ["date,a,b\n2024-01-02,1,01-May\n2024-01-03,2,02-Mar", {}, `column "b": "01-May" is no number`],
    ["a,b\n1,#DIV/0!\n2,3", {}, `"#DIV/0!" is no number`],
    ["a;b\n1.234;5\n2.500;6", {}, `decimal: "." or decimal: ","`],
    ["a;b\n1.5;2,5", {}, `holds "1.5", but t.csv, row 2, column "b" holds "2,5"`],
    ["a,b\n1,5,2,5\n3,5,4,5", {}, `"delimiter" and "decimal"`],
    ["0.5,0.7\n0.1,0.2", {}, "holds numbers, where a header belongs"],
    ["a,a\n1,2", {}, `"a" occurs twice`],
    [`a,b\n"1,2\n3,4`, {}, "row 2: A quote opens here and never closes"],
    ["day,a\nMon,1\nSubtotal,5\nTue,2", {}, `row 3: "Subtotal" is a total by its name`],
    ["a,b\n", {}, "no rows below it"],
    ["", {}, "t.csv is empty"],
    ["a,b\n1,", { missing: "skip", columns: ["a", "b"] }, "Every scenario"],
    [PLAIN, { columns: ["Zurich"] }, `There is no column "Zurich". Did you mean "Zürich"?`],
    ["a,p\n1,0.5\n2,-0.5", { weights: "p" }, `row 3, column "p" is -0.5`],
    [PLAIN, { weights: [0.5, 0.5] }, "2 weights for 3 scenarios"],
    [PLAIN, { encoding: "klingon" }, `There is no encoding "klingon"`],
    [PLAIN, { sheet: "x" }, "is no xlsx workbook"],
    [workbook({ One: [["a"], [1]], Two: [["a"], [2]] }), {}, `Pick one with "sheet"`],
    [
      workbook({
        One: [
          ["a", "b"],
          [1, null],
          [2, 3],
        ],
      }),
      {},
      `sheet "One", row 2, column "b": The cell is empty`,
    ],
    [workbook({ One: [["a"], [1]] }).slice(0, 200), {}, "damaged"],
  ])("%#: %j", async (table, keys, message) => expect(await refusal(scenarios(table, keys))).toContain(message));

  test("when a stray cell makes a workbook span more than memory holds", async () => {
    const parts = unzipSync(
      workbook({
        One: [
          ["a", "b"],
          [1, 2],
        ],
      }),
    );
    const path = "xl/worksheets/sheet1.xml";
    parts[path] = strToU8(strFromU8(parts[path]).replace(`r="B2"`, `r="XFD1048576"`));
    expect(await refusal(scenarios(zipSync(parts)))).toContain("spans 17,179,869,184 cells");
  });

  test("when it has too many columns", async () => {
    expect(await refusal(scenarios(`a,b\n1${",".repeat(1_000_000)}`))).toContain("1,000,000 columns");
  });

  test("when a label has no column", async () => {
    expect(await refusal(scenarios("north,suoth\n1,2", {}, { s: ["north", "south"] }))).toContain(
      `There is no column for "south" of "s". Did you mean "suoth"?`,
    );
  });
});

describe("layouts", () => {
  const random = async (entries, table, sets = {}) =>
    (
      await defineModel(
        { sets, variables: { x: {} }, random: entries, minimize: "x" },
        { files: { t: table, u: table } },
      )
    ).sources;
  const data = (over, keys, table, sets = {}) =>
    defineModel(
      { sets, variables: { x: { over } }, data: { c: { over, file: "t", ...keys } }, minimize: "sum(c * x)" },
      { files: { t: table } },
    );

  test("quantities from one file move together, and those from two do not", async () => {
    const table = "day,price,a,b\nMon,9,1,2\nTue,8,3,4";
    const sources = await random(
      {
        d: { over: "s", file: "t" },
        p: { file: "t", column: "price" },
        q: { file: "u", column: "price", independent: true },
      },
      table,
    );
    expect(sources.map(({ values }) => [...values])).toEqual([
      [1, 2, 9, 3, 4, 8],
      [9, 8],
    ]);
  });

  test("two sets, with rows in any order and a weight per scenario", async () => {
    const table = "case,row,b,a,p\nwet,2,4,3,0.25\ndry,1,6,5,0.75\nwet,1,2,1,0.25\ndry,2,8,7,0.75";
    const [source] = await random({ d: { over: ["r", "s"], file: "t", weights: "p" } }, table, { r: 2, s: ["a", "b"] });
    expect(source).toMatchObject({
      values: Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8),
      weights: Float64Array.of(0.25, 0.75),
      scenarioNames: ["wet", "dry"],
    });
    expect(await refusal(random({ d: { over: ["r", "s"], file: "t" } }, table.replace(/\n.*$/, "")))).toContain(
      `no row for "2" in the scenario "dry"`,
    );
  });

  test("a row per scenario and label, as a database writes it", async () => {
    const [source] = await random(
      { d: { over: "city", file: "t", column: "units" } },
      "city,day,units\nA,1,5\nB,1,6\nB,2,8\nA,2,7",
    );
    expect([...source.values]).toEqual([5, 6, 7, 8]);
  });

  test.each([
    ["plant,other,cost\nP,0,1.5\nQ,0,2", { column: "cost" }],
    ["cost,plant\n1.5,P\n2,Q", { column: "cost" }],
    [",name,cost\n0,P,1.5\n1,Q,2", {}],
    ["name,cost\nP,1.5\nQ,2\nTotal,3.5", {}],
  ])("data over one set: %j", async (table, keys) =>
    expect(costs(await data("s", keys, table))).toEqual({ "x[P]": 1.5, "x[Q]": 2 }),
  );

  test.each([
    ["from,a,b\nP,1,2\nQ,3,4", {}],
    ["b,a,from\n4,3,Q\n2,1,P", {}],
    ["s,r,cost\na,P,1\nb,P,2\nb,Q,4\na,Q,3", { column: "cost" }],
  ])("data over two sets: %j", async (table, keys) => {
    expect(costs(await data(["r", "s"], keys, table))).toEqual({ "x[P,a]": 1, "x[P,b]": 2, "x[Q,a]": 3, "x[Q,b]": 4 });
  });

  test.each([
    ["s", "s,c\nP,1\nP,2", {}, `row 3: "P" has a row already`],
    ["s", "s,c\nP,1", { s: ["P", "Q"] }, `no row for "Q"`],
    [
      "s",
      "s,c\nOslo,1\nRoma,2",
      { s: ["Oslo", "Rome"] },
      `row 3, column "s": "Roma" is no label of "s". Did you mean "Rome"?`,
    ],
    ["s", "s,a,b\nP,1,2", {}, `Say with "column"`],
    [["r", "s"], "s,P,Q\na,1,3", {}, "Swap the sets"],
  ])("faulty data over %j: %j", async (over, table, sets, message) =>
    expect(await refusal(data(over, {}, table, sets))).toContain(message),
  );
});
