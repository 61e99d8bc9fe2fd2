import { describe, expect, test } from "vitest";
import { refusal, workbook } from "./helpers.js";
import { csv, day, readColumn, readRandom } from "./table-helpers.js";

const near = (values) => values.map((value) => expect.closeTo(value, 12));

describe("transform", () => {
  const PRICES = [100, 110, 99, 198];
  const table = (names, order = [0, 1, 2, 3], header = "date") =>
    csv([[header, "p"], ...order.map((k) => [names[k], PRICES[k]])]);
  const ISO = ["2023-12-30", "2024-01-02", "2024-01-13", "2024-02-01"];

  test.each([
    ["returns", [0.1, -0.1, 1]],
    ["log-returns", [1.1, 0.9, 2].map(Math.log)],
    ["changes", [10, -11, 99]],
  ])("%s", async (transform, steps) => {
    const { rows, names, notes } = await readColumn(table(ISO), { transform });
    expect([rows.flat(), names, notes]).toEqual([near(steps), ISO.slice(1), ""]);
  });

  test.each([
    [ISO],
    [["12/30/2023", "1/2/2024", "1/13/2024", "2/1/2024"]],
    [["30/12/23", "02/01/24", "13/01/24", "01/02/24"]],
    [["30.12.2023", "02.01.2024", "13.01.2024", "01.02.2024"]],
    [[`"Dec 30, 2023"`, `"Jan 2, 2024"`, `"Jan 13, 2024"`, `"Feb 1, 2024"`]],
    [["30-Dec-23", "2-Jan-24", "13-Jan-24", "1-Feb-24"]],
    [["30. Dezember 2023", "2. März 2024", "13. Mai 2024", "1. Okt. 2024"]],
    [["20231230", "20240102", "20240113", "20240201"]],
    [["2023Q4", "2024Q1", "2024Q2", "2024Q3"]],
    [["2023-12", "2024-01", "2024-02", "2024-03"]],
    [["2021", "2022", "2023", "2024"]],
    [["45290", "45293", "45304", "45323"]],
    [["2024-01-02 12:30 AM", "2024-01-02 9:00 AM", "2024-01-02 12:00 PM", "2024-01-02 1:00 PM"]],
    [
      [
        "2024-10-27T02:00:00+02:00",
        "2024-10-27T02:30:00+02:00",
        "2024-10-27T02:00:00+01:00",
        "2024-10-27T02:30:00+01:00",
      ],
    ],
  ])("puts %j in order", async (names) => {
    for (const order of [
      [3, 2, 1, 0],
      [2, 0, 3, 1],
    ]) {
      expect((await readColumn(table(names, order), { transform: "changes" })).rows.flat()).toEqual([10, -11, 99]);
    }
  });

  test("orders by date and hour together, and leaves undated rows as they are", async () => {
    const hours = table([`${day(0)},9`, `${day(0)},10`, `${day(1)},9`, `${day(1)},10`], [3, 1, 2, 0], "date,hour");
    expect((await readColumn(hours, { transform: "changes", scenario: ["date", "hour"] })).rows.flat()).toEqual([
      10, -11, 99,
    ]);
    expect((await readColumn(table([..."zyxw"], undefined, "k"), { transform: "changes" })).rows.flat()).toEqual([
      10, -11, 99,
    ]);
  });

  test("a skipped row takes both of its steps", async () => {
    const text = csv([["date", "p"], ...[1, 3, "", 10, 20].map((price, k) => [day(k), price])]);
    const { rows, names, notes } = await readColumn(text, { transform: "changes", missing: "skip" });
    expect([rows.flat(), names]).toEqual([
      [2, 10],
      [day(1), day(4)],
    ]);
    expect(notes).toContain("Skipped 1 row, with the steps to and from it");
  });

  test("another quantity of the file keeps the row where each step ends", async () => {
    const random = { heat: { file: "t" }, p: { file: "t", transform: "changes", weights: "w" } };
    const { rows, weights } = await readRandom(random, {
      t: `date,heat,p,w\n${day(2)},7,20,3\n${day(1)},5,12,1\n${day(0)},,10,4`,
    });
    expect([rows, weights]).toEqual([
      [
        [5, 2],
        [7, 8],
      ],
      [0.25, 0.75],
    ]);
  });

  test.each([
    [table(["01/02/2024", "02/01/2024", "03/03/2024", "01/01/2024"]), "may start with the day or the month"],
    [table([ISO[1], ISO[0], ISO[1], ISO[2]]), `two rows for "2024-01-02"`],
    [table([ISO[3], ISO[2], "2024-02-30", ISO[0]]), `"2024-02-30" is no full date`],
    ["k,p\na,5\nb,0\nc,4", `row 3, column "p": returns need values above 0`],
    ["k,p\na,5", "has no step"],
    ["k,p\na,5\nb,inf", `"inf" is no finite number`],
  ])("refuses %j", async (text, message) =>
    expect(await refusal(readColumn(text, { transform: "returns" }))).toContain(message),
  );
});

describe("with", () => {
  const A = "date,a\n2024-01-12,1\n2024-01-13,2\n2024-01-14,4";
  const pair = (b, keys = {}, own = {}) =>
    readRandom({ a: { file: "a", ...own }, b: { file: "b", with: "a", ...keys } }, { a: A, b });
  const PAIRED = [
    [1, 10],
    [2, 20],
    [4, 45],
  ];

  test.each([
    ["in another order", "day,b\n2024-01-14,45\n2024-01-12,10\n2024-01-13,20"],
    ["in another spelling", "day,b\n01/14/2024,45\n01/13/2024,20\n01/12/2024,10"],
    ["as a spreadsheet's numbers", "day,b\n45303,10\n45304,20\n45305,45"],
    ["with a time of midnight", "day,b\n2024-01-12 00:00:00,10\n2024-01-13 00:00:00,20\n2024-01-14 00:00:00,45"],
    ["in a workbook", workbook({ One: [["day", "b"], ...PAIRED.map(([, b], k) => [new Date(day(11 + k)), b])] })],
  ])("pairs dates %s", async (_, b) => {
    const { rows, notes, problem } = await pair(b);
    expect([rows, notes, problem.sources.length]).toEqual([PAIRED, "", 1]);
    expect(await refusal(pair(b, { with: undefined }))).toContain(`give "with: a"`);
    expect((await pair(b, { with: undefined, independent: true })).problem.sources).toHaveLength(2);
  });

  test("unpaired scenarios count as missing, on either side", async () => {
    const b = "day,b,p\n2024-01-13,20,0.1\n2024-01-14,45,0.3\n2024-01-15,9,0.6";
    expect(await refusal(pair(b, { weights: "p" }))).toContain(`"2024-01-15" is in b, but not in a`);
    const { rows, weights, notes } = await pair(b, { missing: "skip", weights: "p" });
    expect([rows, weights]).toEqual([PAIRED.slice(1), near([0.25, 0.75])]);
    expect(notes).toContain("Skipped 2 of 4 scenarios");
  });

  test("steps are paired only if they span the same days", async () => {
    const b = "day,b\n2024-01-12,10\n2024-01-12 12:00,15\n2024-01-13,20\n2024-01-14,45";
    const changes = { transform: "changes" };
    expect((await pair(b, { ...changes, missing: "skip" }, changes)).rows).toEqual([[2, 25]]);
  });

  test("chains, and takes inline tables and sheets of one workbook", async () => {
    const t = workbook({
      One: [
        ["case", "v"],
        ["wet", 1],
        ["dry", 2],
      ],
      Two: [
        ["case", "v"],
        ["dry", 20],
        ["wet", 10],
      ],
    });
    const random = {
      a: { file: "t", sheet: "One" },
      b: { file: "t", sheet: "Two", with: "a" },
      c: { scenarios: { Dry: 200, Wet: 100 }, weights: [0.75, 0.25], with: "b" },
    };
    expect(await readRandom(random, { t })).toMatchObject({
      rows: [
        [1, 10, 100],
        [2, 20, 200],
      ],
      weights: [0.25, 0.75],
      notes: "",
    });
  });

  test("tables with other names, or only an index, are independent", async () => {
    expect((await pair("day,b\n2023-05-01,1\n2023-05-02,5", { with: undefined })).notes).toBe("");
    const [a, b] = [",a\n0,5\n1,7\n2,3", ",b\n0,1\n1,9\n2,4"];
    expect((await readRandom({ a: { file: "a" }, b: { file: "b" } }, { a, b })).notes).toBe("");
  });

  test.each([
    ["b\n10\n20\n45", {}, "there are no names in b"],
    ["day,b\n2024-01-12,10\n2024-01-12,20", {}, `"2024-01-12" twice`],
    ["day,b\nwet,10\ndry,20", {}, "do not pair"],
    [A, { with: "aa" }, `"aa" is no other quantity with a table of scenarios. Did you mean "a"?`],
    [A, { weights: [1, 1, 2] }, "weights must agree", { weights: [2, 1, 1] }],
  ])("refuses %j", async (b, keys, message, own) => expect(await refusal(pair(b, keys, own))).toContain(message));
});
