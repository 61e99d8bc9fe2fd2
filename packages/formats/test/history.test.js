import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, test } from "vitest";
import { defineModel } from "../src/index.js";
import { costs, refusal } from "./helpers.js";
import { naiveScenarios, randomHistory } from "./naive-history.js";
import { csv, day, readColumn, readRandom, readWide } from "./table-helpers.js";

const SEEDS = 300 * Number(process.env.TEST_SCALE ?? 1);
const values = async (...given) => (await readColumn(...given)).rows.flat();
const days = (count, first = 0) =>
  csv([["date", "d"], ...Array.from({ length: count }, (_, k) => [day(first + k), k + 1])]);
const parquet = (columnData, more) => new Uint8Array(parquetWriteBuffer({ columnData, ...more }));

test("the keys give what a naive implementation gives, across changes of the clock, leap days and gaps", async () => {
  const seen = { read: 0, refused: 0 };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { lines, keys, sets, table } = randomHistory(seed);
    const expected = naiveScenarios(lines, keys, sets);
    const reading = readRandom(
      { d: { ...keys, ...(typeof table === "string" ? { file: "t" } : { records: table }) } },
      { t: table },
      { sets },
    );
    const context = `seed ${seed}: ${JSON.stringify(keys)}`;
    seen[expected ? "read" : "refused"]++;
    if (!expected) await expect(refusal(reading), context).resolves.toMatch(/missing|no |No |Every/);
    else {
      const { names, rows } = await reading.catch((error) => Promise.reject(new Error(`${context} ${error.message}`)));
      const near = expected.map((scenario) => scenario.values.map((value) => expect.closeTo(value, 9)));
      expect({ names, rows }, context).toEqual({ names: expected.map(({ name }) => name), rows: near });
    }
  }
  expect(seen.read).toBeGreaterThan(SEEDS / 2);
  expect(seen.refused).toBeGreaterThan(SEEDS / 20);
});

describe("header and transpose", () => {
  const data = (over, keys, t) =>
    defineModel(
      { variables: { x: { over } }, data: { c: { over, file: "t", ...keys } }, minimize: "sum(c * x)" },
      { files: { t } },
    );

  test("header names the columns of a file that has none", async () => {
    expect((await readWide("2024-01-01,1,2\n2024-01-02,3,4", { header: ["date", "a", "b"] })).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
    expect(await values("1,5\n2,5", { header: ["d"] })).toEqual([1.5, 2.5]);
    expect((await readWide("1,5\n2,5", { header: ["a", "b"] })).rows).toEqual([
      [1, 5],
      [2, 5],
    ]);
    expect(costs(await data("s", { header: ["s", "c"] }, "P,1\nQ,2"))).toEqual({ "x[P]": 1, "x[Q]": 2 });
    expect(await refusal(readWide("1,2,3\n4,5,6", { header: ["a", "b"] }))).toContain("3 cells");
  });

  test("transpose takes the scenarios from the header, and leaves out totals", async () => {
    const table = "Sales\n\ns,2024-03,2024-02,2024-01,Total\nbolt,17,23,41,81\nnut,52,36,19,107\nTotal,69,59,60,188";
    expect(await readWide(table, { transpose: true, transform: "changes" })).toMatchObject({
      names: ["2024-02", "2024-03"],
      rows: [
        [-18, 17],
        [-6, 16],
      ],
    });
    expect(await values("d,4,7,9", { transpose: true })).toEqual([4, 7, 9]);
    expect(await refusal(readWide("s,a,b\nbolt,1,2\nnut,3,x", { transpose: true }))).toContain(`row 3, column "b"`);
  });

  test("transpose takes several columns of labels, which select can pick from", async () => {
    const table = "store,s,2023,2024\nNorth,bolt,1,2\nNorth,nut,3,4\nSouth,bolt,5,6\nSouth,nut,7,9";
    expect((await readWide(table, { transpose: true, select: { store: "South" } })).rows).toEqual([
      [5, 7],
      [6, 9],
    ]);
    expect((await readWide(table, { transpose: true, over: ["store", "s"] })).rows).toEqual([
      [1, 3, 5, 7],
      [2, 4, 6, 9],
    ]);
  });

  test("transpose takes labels that are numbers, and select picks among its labels", async () => {
    const table = "s,2024-01,2024-02\n101,1,5\n205,7,3";
    expect((await readWide(table, { transpose: true })).rows).toEqual([
      [1, 7],
      [5, 3],
    ]);
    expect(
      await values("item,2024-01,2024-02\nbolt,1,5\nnut,7,3", { transpose: true, select: { item: "nut" } }),
    ).toEqual([7, 3]);
  });

  test.each(["s,2024-01,2024-02,note\nbolt,1,5,new\nnut,7,3,", "2024-01,2024-02,s\n1,5,bolt\n7,3,nut"])(
    "transpose finds the labels in %j",
    async (table) => {
      expect((await readWide(table, { transpose: true })).rows).toEqual([
        [1, 7],
        [5, 3],
      ]);
    },
  );

  test("transpose needs labels for more than one row", async () => {
    expect(await values("2024-01,2024-02\n1,5", { transpose: true })).toEqual([1, 5]);
    expect(await refusal(readWide("2024-01,2024-02\n1,5\n7,3", { transpose: true }))).toContain("needs a first column");
  });

  test("transpose and select serve under data", async () => {
    expect(costs(await data("s", { transpose: true }, "s,P,Q\nc,1,2\ne,3,4"))).toEqual({ "x[P]": 1, "x[Q]": 2 });
    expect(costs(await data(["r", "s"], { transpose: true }, "s,P,Q\na,1,2"))).toEqual({ "x[P,a]": 1, "x[Q,a]": 2 });
    const years = "year,s,cost\n2023,P,1\n2023,Q,2\n2024,P,3\n2024,Q,4";
    expect(costs(await data("s", { select: { year: 2024 } }, years))).toEqual({ "x[P]": 3, "x[Q]": 4 });
  });
});

describe("select", () => {
  const TABLE = `date,store,s,d\n${day(0)},North,Jam,1\n${day(0)},South,Jam,2\n${day(1)},south,Jam,4\n${day(1)},North,Jam,3\n${day(1)},South,Ham,9`;
  const SUMS = { every: "day", aggregate: "sum", missing: "zero" };

  test("quantities that select other rows of one file move together", async () => {
    const store = (name) => ({ file: "t", column: "d", select: { store: name, s: "Jam" } });
    expect((await readRandom({ n: store("North"), s: store("South") }, { t: TABLE })).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test("a value that no row has is refused", async () => {
    expect(await refusal(readWide(TABLE, { select: { store: ["North", "Suoth"] } }))).toContain(
      `Did you mean "South"?`,
    );
  });

  test("labels that a listed set lacks are left out, unless one of its own is absent", async () => {
    expect((await readWide(TABLE, SUMS, { s: ["Jam"] })).rows).toEqual([[3], [7]]);
    expect((await readWide(TABLE, { ...SUMS, select: { store: "North" } }, { s: ["Ham"] })).rows).toEqual([[0], [0]]);
    expect(await refusal(readWide(TABLE, SUMS, { s: ["Jam", "Tea"] }))).toMatch(/"Ham".*"Tea"/);
  });

  test("a set's column is not guessed among several", async () => {
    expect(await refusal(readWide(TABLE, { ...SUMS, over: "product" }))).toContain(`Any of "store", "s"`);
    expect((await readWide(TABLE, { ...SUMS, over: "product" }, { product: ["Ham"] })).rows).toEqual([[0], [9]]);
  });
});

describe("every and aggregate", () => {
  test("a part of a week counts for a mean, but not for a sum", async () => {
    const table = days(16, 5);
    expect(await readColumn(table, { every: "week", aggregate: "sum" })).toMatchObject({
      names: [day(7), day(14)],
      rows: [[42], [91]],
    });
    expect(await values(days(15, 5), { every: "week", aggregate: "mean" })).toEqual([1.5, 6, 12.5]);
  });

  test("the midnight that ends a day counts for that day", async () => {
    const hours = (last) =>
      csv([
        ["date", "time", "d"],
        ...[0, 1].flatMap((d) => ["01:00", "12:00", "23:00", last].map((time) => [day(d), time, d + 1])),
      ]);
    for (const last of ["24:00", "00:00"])
      expect(await values(hours(last), { every: "day", aggregate: "sum" })).toEqual([4, 8]);
  });

  test("zone gives the clock that counts", async () => {
    const table = "time,d\n2024-06-01T21:30:00Z,1\n2024-06-01T22:30:00Z,2";
    const keys = { every: "day", aggregate: "sum" };
    expect([await values(table, keys), await values(table, { ...keys, zone: "Europe/Berlin" })]).toEqual([[3], [1, 2]]);
  });

  test("till lines are no totals, whatever they add up to or are called", async () => {
    const lines = Array.from({ length: 24 }, (_, k) => [["Total Care", "Tea"][k % 2], day(k >> 2), k === 23 ? 46 : 2]);
    for (const order of [
      [0, 1, 2],
      [1, 0, 2],
    ]) {
      const table = csv([["s", "date", "qty"], ...lines].map((line) => order.map((k) => line[k])));
      const { rows, notes } = await readWide(table, { every: "day", aggregate: "count" });
      expect([rows, notes]).toEqual([new Array(6).fill([2, 2]), ""]);
    }
  });

  test("a column of codes is not summed as one more label", async () => {
    const table = csv([["date", "art", "qty"], ...[0, 0, 1, 1].map((d, k) => [day(d), 101 + (k % 2), 3])]);
    expect(await refusal(readWide(table, { every: "day", aggregate: "sum" }))).toContain(`with "column"`);
    expect((await readWide(table, { every: "day", aggregate: "sum", column: "qty" })).rows).toEqual([
      [3, 3],
      [3, 3],
    ]);
  });

  test("aggregate alone combines the rows of one name", async () => {
    expect(await values("order,d\nB7,1\nA2,2\nB7,4", { aggregate: "sum" })).toEqual([5, 2]);
  });

  test.each([
    [days(9), { every: "week" }, `"aggregate"`],
    [days(5, 1), { every: "week", aggregate: "sum" }, "no whole week"],
    ["k,d\na,1\nb,2", { every: "day", aggregate: "sum" }, "needs dates"],
    ["month,d\n2024-01,1\n2024-02,2", { every: "week", aggregate: "sum" }, "are months"],
    [
      `${days(30)}\n1970-01-01,4`,
      { every: "day", aggregate: "sum", missing: "zero" },
      `row 32, column "date": This date lies`,
    ],
    [`sold,paid,d\n${day(0)},${day(4)},1`, { every: "day", aggregate: "sum" }, "all hold dates"],
    [`date,d\n${day(1)},1\n${day(0)},2\n${day(0)},3`, { every: "day", aggregate: "last" }, "the last is unknown"],
    [`date,d\n${day(0)},1\n${day(2)},2`, { every: "day", aggregate: "count" }, `no row in the day "${day(1)}"`],
  ])("refuses %#", async (table, keys, message) => expect(await refusal(readColumn(table, keys))).toContain(message));
});

describe("period", () => {
  test("keeps faults outside it from the model", async () => {
    const table = days(9)
      .replace(",1\n", ",-9999\n")
      .replace(",2\n", `,>5\n${day(1)},7\n`);
    expect(await values(table, { period: { from: day(2) }, transform: "changes" })).toEqual([1, 1, 1, 1, 1, 1]);
  });

  test("takes a month, a time or a Date as an end", async () => {
    expect(await values(days(70), { period: { from: "2024-02", to: "2024-02" } })).toHaveLength(29);
    expect(await values(days(9), { period: { from: `${day(6)} 12:00`, to: new Date(day(7)) } })).toEqual([8]);
  });

  test("counts events that share a date as they stand", async () => {
    expect(await values(`date,d\n${day(0)},1\n${day(1)},2\n${day(1)},4`, { period: { last: 2 } })).toEqual([2, 4]);
  });

  test("holds for the tables that move with this one", async () => {
    const random = { a: { file: "a" }, b: { file: "b", with: "a", period: { last: 2 } } };
    expect((await readRandom(random, { a: days(9), b: days(4, 3) })).rows).toEqual([
      [6, 3],
      [7, 4],
    ]);
  });

  test.each([
    [{ from: "2030-01-01" }, "No row lies"],
    [{ from: "01/02/2024" }, "Expected a date"],
    [{ form: day(0) }, `Did you mean "from"?`],
    [{ first: 2, last: 2 }, "only one of"],
  ])("refuses %j", async (period, message) =>
    expect(await refusal(readColumn(days(9), { period }))).toContain(message),
  );
});

describe("runs", () => {
  const window = (keys, table = days(9)) => readWide(table, { window: "s", ...keys }, { s: 3 });

  test("a sample's runs must not overlap", async () => {
    expect(await refusal(window({ sample: true, stride: 2 }))).toContain(`"stride: 3"`);
    expect(await refusal(readColumn(days(99), { transform: "changes", span: 4, sample: true }))).toContain(
      `"stride: 4"`,
    );
    expect((await window({ sample: true, stride: 3 }, days(99))).rows).toHaveLength(33);
    expect(await values(days(99), { transform: "changes", span: 4, stride: 4, sample: true })).toHaveLength(24);
  });

  test("another quantity of the file takes the row that names the run", async () => {
    const random = { run: { over: "s", file: "t", column: "d", window: "s", stride: 2 }, d: { file: "t" } };
    expect((await readRandom(random, { t: days(5) }, { sets: { s: 3 } })).rows).toEqual([
      [1, 2, 3, 1],
      [3, 4, 5, 3],
    ]);
  });

  test("a step may be a week", async () => {
    expect(await readColumn(days(14), { transform: "changes", span: 6, stride: "week" })).toMatchObject({
      names: [day(6), day(13)],
      rows: [[6], [6]],
    });
  });

  test.each([
    [{ over: [], window: "s" }, "must be among"],
    [{ span: 2 }, `needs a "transform"`],
    [{ window: undefined, stride: 2 }, `needs a "transform" or a "window"`],
    [{ stride: "week" }, "has 7 rows"],
  ])("refuses %j", async (keys, message) => expect(await refusal(window(keys))).toContain(message));
});

describe("records and Parquet", () => {
  const RECORDS = [3, 1, 2].map((k) => ({ date: new Date(day(k)), a: k * k, b: BigInt(10 * k) }));
  const STEPS = { over: "s", transform: "changes" };
  const EXPECTED = {
    names: [day(2), day(3)],
    rows: [
      [3, 10],
      [5, 10],
    ],
  };
  const COLUMNS = Object.fromEntries(["date", "a", "b"].map((key) => [key, RECORDS.map((record) => record[key])]));

  test.each([
    ["an array of records", RECORDS],
    ["a map of columns", { ...COLUMNS, a: Float64Array.from(COLUMNS.a) }],
    ["a Map", new Map(Object.entries(COLUMNS))],
    [
      "dates at the machine's midnight",
      RECORDS.map((record) => ({ ...record, date: new Date(2024, 0, record.date.getUTCDate()) })),
    ],
    ["text", RECORDS.map(({ date, a, b }) => ({ date: date.toISOString().slice(0, 10), a: `$${a}`, b: ` ${b} ` }))],
  ])("%s", async (_, records) => expect(await readRandom({ d: { records, ...STEPS } })).toMatchObject(EXPECTED));

  test("the same object moves together, and serves under data", async () => {
    const { problem } = await readRandom({ a: { records: RECORDS }, b: { records: RECORDS } });
    expect(problem.sources.map(({ width }) => width)).toEqual([2]);
    expect(await refusal(readRandom({ a: { records: RECORDS }, b: { records: [...RECORDS] } }))).toContain("with: a");
    const data = { c: { over: "s", records: [{ s: "P", c: 2 }] } };
    expect(costs(await defineModel({ variables: { x: { over: "s" } }, data, minimize: "sum(c * x)" }))).toEqual({
      "x[P]": 2,
    });
  });

  test.each([
    [[{ d: 1 }, { d: null, e: 1 }], `row 2, column "d": The cell is empty`],
    [[{ d: 1 }, { d: [2] }], `"[2]" is no number`],
    [[1, 2], "Expected a record"],
    [{ d: [1, 2], e: [1] }, "This column has 1 value"],
    [[], "is empty"],
  ])("refuses %j", async (records, message) =>
    expect(await refusal(readRandom({ d: { records } }))).toContain(message),
  );

  test("Parquet, over several groups of rows", async () => {
    const table = parquet(
      [
        { name: "date", data: COLUMNS.date, type: "TIMESTAMP" },
        { name: "a", data: COLUMNS.a, type: "DOUBLE" },
        { name: "b", data: COLUMNS.b, type: "INT64" },
      ],
      { rowGroupSize: 2 },
    );
    expect((await readWide(table, STEPS)).rows).toEqual(EXPECTED.rows);
    expect(await refusal(readWide(table.subarray(0, -9)))).toContain("damaged Parquet");
  });

  test("Parquet's times are in the zone that its data frame had", async () => {
    const data = [21, 22, 23].map((hour) => new Date(Date.UTC(2024, 5, 1, hour)));
    const time = {
      name: "time",
      type: "INT64",
      logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" },
      converted_type: "TIMESTAMP_MILLIS",
    };
    const counts = (kvMetadata) =>
      values(parquet([{ name: "time", data }], { schema: [{ name: "root", num_children: 1 }, time], kvMetadata }), {
        every: "day",
        aggregate: "count",
      });
    expect(await counts()).toEqual([3]);
    expect(await counts([{ key: "ARROW:schema", value: btoa("\r\0\0\0Europe/Berlin\0") }])).toEqual([1, 2]);
  });

  test("Parquet's short floats and nulls", async () => {
    expect(
      await values(parquet([{ name: "d", data: [0.1, null, -99.99], type: "FLOAT" }]), { missing: "skip", na: -99.99 }),
    ).toEqual([0.1]);
  });
});

test("a sample's file is read no more often than any other", async () => {
  const readings = async (sample) => {
    let count = 0;
    const bytes = new TextEncoder().encode(days(40));
    const read = () => {
      count++;
      return [bytes];
    };
    await readRandom({ d: { file: "t", sample } }, async (name) => ({
      name,
      identity: name,
      size: bytes.length,
      read,
    }));
    return count;
  };
  expect(await readings(true)).toBe(await readings(false));
});

test("onTable gives the scenarios, and what was left out", async () => {
  const tables = [];
  const random = { d: { file: "t", every: "week", aggregate: "sum", period: { last: 1 } } };
  await readRandom(random, { t: days(17, 5) }, { onTable: (table) => tables.push(table) });
  expect(tables).toMatchObject([{ columns: ["d"], scenarioNames: [day(14)], values: Float64Array.of(91) }]);
  expect(tables[0].leftOut).toEqual([day(0), day(21), "1 row"].map((part) => expect.stringContaining(part)));
});
