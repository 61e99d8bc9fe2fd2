import { describe, expect, test } from "vitest";
import { defineModel } from "../src/index.js";
import { costs, refusal, workbook } from "./helpers.js";
import { csv, day, dice, readColumn, readRandom, readWide, sum } from "./table-helpers.js";

const roll = dice(1);
const BODY = Array.from({ length: 14 }, () => [roll(40, 160), roll(40, 160)]);
const totalOf = (rows) => rows[0].map((_, k) => sum(rows.map((row) => row[k])));
const dated = (rows, from = 0) => rows.map((row, k) => [day(from + k), ...row]);
const HEADER = ["date", "north", "south"];
const [EARLY, LATE] = [BODY.slice(0, 6), BODY.slice(6)];
const PEOPLE = "Ana Bo Cy Di Ed Flo Gus Hal Ida Jo Kai Lu Max2 Ned".split(" ");
const withSums = (rows) => rows.map((row) => [...row, sum(row.slice(1))]);

describe("totals are left out, and said to be", () => {
  const tables = {
    "in a language without a listed word": [HEADER, ...dated(BODY), ["Jumlah", ...totalOf(BODY)]],
    "without a name": [HEADER, ...dated(BODY), ["", ...totalOf(BODY)]],
    "in a table without names": [HEADER.slice(1), ...BODY, totalOf(BODY)],
    "among free names": [HEADER, ...BODY.map((row, k) => [PEOPLE[k], ...row]), ["Kaikki", ...totalOf(BODY)]],
    "below years": [["FY", "north", "south"], ...BODY.map((row, k) => [2001 + k, ...row]), ["Alle", ...totalOf(BODY)]],
    "below a data frame's index": [["", "north", "south"], ...[...BODY, totalOf(BODY)].map((row, k) => [k, ...row])],
    "at the top": [HEADER, ["Jumlah", ...totalOf(BODY)], ...dated(BODY)],
    "above a footnote": [HEADER, ...dated(BODY), ["Jumlah", ...totalOf(BODY)], ["Source: the ledger"]],
    "with an average below": [
      HEADER,
      ...dated(BODY),
      ["Jumlah", ...totalOf(BODY)],
      ["Rerata", ...totalOf(BODY).map((total) => Math.round(total / 14))],
    ],
    "of averages": [HEADER, ...dated(BODY), ["Rata-rata", ...totalOf(BODY).map((total) => (total / 14).toFixed(4))]],
    "with subtotals": [
      HEADER,
      ...dated(EARLY),
      ["Bagian A", ...totalOf(EARLY)],
      ...dated(LATE, 6),
      ["Bagian B", ...totalOf(LATE)],
      ["Semua", ...totalOf(BODY)],
    ],
    "with subtotals above their rows": [
      HEADER,
      ["Jan", ...totalOf(EARLY)],
      ...dated(EARLY),
      ["Feb", ...totalOf(LATE)],
      ...dated(LATE, 6),
      ["Semua", ...totalOf(BODY)],
    ],
    "with a group of one row": [
      HEADER,
      ...dated(BODY.slice(0, 13)),
      ["", ...totalOf(BODY.slice(0, 13))],
      ...dated(BODY.slice(13), 13),
      ["", ...BODY[13]],
      ["", ...totalOf(BODY)],
    ],
    "in a column": [[...HEADER, "Jumlah"], ...withSums(dated(BODY))],
    "in a first column": [["date", "Jumlah", "north", "south"], ...dated(BODY.map((row) => [sum(row), ...row]))],
    "in a pivot table": [
      ["Summe von Menge", "Spaltenbeschriftungen", "", ""],
      ["Zeilenbeschriftungen", "north", "south", "Gesamtergebnis"],
      ...withSums([...dated(BODY), ["Gesamtergebnis", ...totalOf(BODY)]]),
    ],
  };
  test.each(Object.keys(tables))("%s", async (name) => {
    const saved = [
      csv(tables[name]),
      workbook({ One: tables[name].map((row) => row.map((cell) => (cell === "" ? null : cell))) }),
    ];
    for (const table of saved) {
      for (const sets of [{}, { s: ["north", "south"] }]) {
        const { rows, notes } = await readWide(table, {}, sets);
        expect(rows).toEqual(BODY);
        expect(notes).toMatch(/left out.* total|match no label/);
      }
    }
  });

  test("with marks for thousands, and with parts that were rounded", async () => {
    const grouped = (locale) => totalOf(BODY).map((total) => total.toLocaleString(locale));
    expect((await readWide(csv([HEADER, ...dated(BODY), ["Jumlah", ...grouped("de")]], ";"))).rows).toEqual(BODY);
    expect((await readWide(csv([HEADER, ...dated(BODY), ["Jumlah", ...grouped("en")]], "\t"))).rows).toEqual(BODY);
    const off = totalOf(BODY).map((total, k) => total + (k ? 2 : -1));
    expect((await readWide(csv([HEADER, ...dated(BODY), ["Jumlah", ...off]]))).rows).toEqual(BODY);
  });

  test.each(["by date", "by zone"])("as a label of a long table, sorted %s", async (order) => {
    const zones = ["north", "south", "Jumlah"];
    const rows = withSums(dated(BODY)).flatMap(([date, ...values]) =>
      values.map((value, k) => [date, zones[k], value]),
    );
    if (order === "by zone") rows.sort((a, b) => zones.indexOf(a[1]) - zones.indexOf(b[1]));
    const read = await readWide(csv([["date", "s", "load"], ...rows]), { column: "load" });
    expect(read.rows).toEqual(BODY);
    expect(read.notes).toContain(`The rows for "Jumlah"`);
  });

  test("in data, beside a column that does not add up", async () => {
    const table = "plant,cost,rate\nLyon,1234,0.5\nLille,871,0.7\nNice,2055,0.2\nBrest,640,0.4\nEnsemble,4800,0.45";
    const model = {
      variables: { x: { over: "plant" } },
      data: { cost: { over: "plant", file: "t" } },
      minimize: "sum(cost * x)",
    };
    const problem = await defineModel(model, { files: { t: table } });
    expect(costs(problem)).toEqual({ "x[Lyon]": 1234, "x[Lille]": 871, "x[Nice]": 2055, "x[Brest]": 640 });
  });

  test("in random pivot tables with any groups", async () => {
    const draw = dice(2);
    for (let trial = 0; trial < 150; trial++) {
      const [width, cents] = [draw(1, 4), draw(0, 1)];
      const show = (row) => row.map((value) => (cents ? value / 100 : value));
      const groups = Array.from({ length: draw(2, 5) }, () =>
        Array.from({ length: draw(2, 9) }, () => Array.from({ length: width }, () => draw(20, 900))),
      );
      const [onTop, hasGrand] = [draw(0, 1), draw(0, 1)];
      const lines = groups.flatMap((rows, g) => {
        const [own, total] = [dated(rows.map(show), 31 * g), [`Kelompok ${"ABCDE"[g]}`, ...show(totalOf(rows))]];
        return onTop ? [total, ...own] : [...own, total];
      });
      if (hasGrand) lines.push(["Semua", ...show(totalOf(groups.flat()))]);
      const table = csv([["date", ..."abcd".slice(0, width)], ...lines]);
      expect((await readWide(table)).rows, table).toEqual(groups.flat().map(show));
    }
  });
});

describe("real rows and columns stay", () => {
  test.each([
    ["three cases", "case,d\nlow,100\nmid,200\nhigh,300", 3],
    ["two shocks and both", "case,a,b\nflood,1234.5,77.1\nstrike,310.2,905.4\nboth,1544.7,982.5", 3],
    ["round numbers", "case,d\nw,10\nx,20\ny,30\nz,60", 4],
    [
      "one bad year",
      `case,d\n${PEOPLE.slice(0, 9)
        .map((name) => `${name},10`)
        .join("\n")}\nflood,90`,
      10,
    ],
    ["doubling", `d\n1\n${BODY.map((_, k) => 2 ** k).join("\n")}`, 15],
    ["one more date", csv([HEADER, ...dated([...BODY, totalOf(BODY)])]), 15],
  ])("%s, with a warning that names the remedy", async (_, table, count) => {
    const { rows, notes } = await readWide(table);
    expect(rows.length).toBe(count);
    expect(notes).toMatch(/equals the sum.*"totals: none"/);
    expect((await readWide(table, { totals: "none" })).notes).toBe("");
  });

  test.each([
    ["zeros", csv([HEADER, ...dated(BODY.map(() => [0, 0]))]), 14, 2],
    ["zeros without names", "a,b,c\n0,0,0\n0,0,0\n0,0,0\n0,0,0", 4, 3],
    ["two equal columns", csv([HEADER, ...dated(BODY.map(([a]) => [a, a]))]), 14, 2],
    [
      "a column of zeros beside two equal ones",
      csv([[...HEADER, "east"], ...dated(BODY.map(([a]) => [a, 0, a]))]),
      14,
      3,
    ],
    [
      "a company named Total",
      csv([["date", "Shell", "BP", "TotalEnergies"], ...dated(BODY.map(([a, b]) => [a, b, a * b]))]),
      14,
      3,
    ],
  ])("%s, in silence", async (_, table, count, width) => {
    const { rows, notes } = await readWide(table);
    expect([rows.length, rows[0].length, notes]).toEqual([count, width, ""]);
  });

  test("a label that the model lists", async () => {
    const table = csv([[...HEADER, "Total"], ...withSums(dated(BODY))]);
    expect((await readWide(table, {}, { s: ["north", "south", "Total"] })).rows[0].length).toBe(3);
  });

  test("random tables of small numbers, where sums match by chance", async () => {
    const draw = dice(3);
    for (let trial = 0; trial < 600; trial++) {
      const [count, width, least, most] = [
        draw(2, 30),
        draw(1, 5),
        -draw(0, 1) * draw(0, 9),
        [1, 3, 9, 60][draw(0, 3)],
      ];
      const rows = Array.from({ length: count }, () => Array.from({ length: width }, () => draw(least, most)));
      const name = (k) => `${PEOPLE[k % 12]}${"xyz"[Math.floor(k / 12)]}`;
      const table = csv([["case", ..."abcde".slice(0, width)], ...rows.map((row, k) => [name(k), ...row])]);
      expect((await readWide(table)).rows, table).toEqual(rows);
    }
  });
});

describe("the key totals overrules the guess", () => {
  const PIVOT = csv([[...HEADER, "all"], ...withSums([...dated(BODY), ["all days", ...totalOf(BODY)]])]);

  test("none keeps everything", async () => {
    const { rows, notes } = await readWide(PIVOT, { totals: "none" });
    expect([rows.length, rows[0].length, notes]).toEqual([15, 3, ""]);
  });

  test.each([[["all", "All days"]], [["all", 16]]])("%j names what to leave out", async (totals) => {
    expect(await readWide(PIVOT, { totals })).toMatchObject({ rows: BODY, notes: "" });
  });

  test("what does not add up is left to the user", async () => {
    const table = csv([["date", "d"], ...dated(BODY.map(([a]) => [a])), ["Jumlah", 9000]]);
    expect((await readColumn(table)).notes).toMatch(/"Jumlah" is not named like the others.*"totals: \[16\]"/);
    expect((await readColumn(table, { totals: 16 })).rows.length).toBe(14);
    expect(await refusal(readColumn(table, { totals: "Sum" }))).toContain("no such row or column");
  });

  test("a row of expected values does not pass for a scenario of weight 1", async () => {
    const table = "k,p,d\nx,0.2,20\ny,0.5,25\nz,0.3,31\nJumlah,1,25.8";
    expect(await refusal(readColumn(table, { weights: "p" }))).toContain(`row 5, column "p" is 1, the total`);
  });

  test("two quantities of one file must agree on it", async () => {
    const random = { a: { file: "t", column: "north", totals: "none" }, b: { file: "t", column: "south", totals: 16 } };
    expect(await refusal(readRandom(random, { t: PIVOT }))).toContain("with another totals");
  });
});
