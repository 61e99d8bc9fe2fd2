import { gzipSync } from "node:zlib";
import { memoryFile, readText } from "@chancebound/tables/internal";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { defineModel } from "../src/index.js";
import { costs, refusal, workbook } from "./helpers.js";
import { csv, day, dice, readColumn, readRandom, readWide } from "./table-helpers.js";

// Tables as other programs export them.

describe("a second table", () => {
  const FIRST = "date,a,b\n2024-01-01,1,5\n2024-01-02,7,4\n2024-01-03,2,2\n";
  const ROWS = [
    [1, 5],
    [7, 4],
    [2, 2],
  ];

  test.each([
    [
      "a title",
      "\nBy year\ndate,a,b\n2023,30,40\n2024,55,60",
      [
        [30, 40],
        [55, 60],
      ],
    ],
    [
      "another header",
      "\nyear,c,e\n2023,30,40\n2024,55,60",
      [
        [30, 40],
        [55, 60],
      ],
    ],
    [
      "no gap",
      "year,c,e\n2023,30,40\n2024,55,60",
      [
        [30, 40],
        [55, 60],
      ],
    ],
    ["fewer columns", "\nyear,c\n2023,30\n2024,55", [[30], [55]]],
    [
      "more columns",
      "\nyear,c,e,f,g\n2023,30,40,1,7\n2024,55,60,9,2",
      [
        [30, 40, 1, 7],
        [55, 60, 9, 2],
      ],
    ],
  ])("with %s is refused until one is picked", async (_, second, rows) => {
    const table = FIRST + second;
    expect(await refusal(readWide(table, { missing: "skip" }))).toContain("A second table starts here");
    expect(await readWide(table, { table: 1 })).toMatchObject({ rows: ROWS, notes: "" });
    expect(await readWide(table, { table: 2 })).toMatchObject({ rows, notes: "" });
    expect(await refusal(readWide(table, { table: 3 }))).toContain("holds only 2 tables");
  });

  test("shows by its first cell, if its header holds numbers", async () => {
    const table = `${FIRST}\nBy year\ndate,2023,2024\nmean,50,60\nmax,70,80`;
    expect(await refusal(readWide(table, { missing: "skip" }))).toContain("A second table starts here");
    expect((await readWide(table, { table: 1 })).rows).toEqual(ROWS);
  });

  test("with the same header after a gap could be more of the first", async () => {
    const table = `${FIRST}\ndate,a,b\n2024-02-01,8,9`;
    expect(await refusal(readWide(table, { missing: "skip" }))).toContain(
      `row 6: A second table starts here, with the same header`,
    );
    expect((await readWide(table, { table: "all" })).rows).toEqual([...ROWS, [8, 9]]);
  });

  test("is not what joined files are", async () => {
    const { rows, notes } = await readWide(`${FIRST}date,a,b\n2024-02-01,8,9`);
    expect(rows).toEqual([...ROWS, [8, 9]]);
    expect(notes).toContain("row 5: The header is repeated");
  });

  test("is not a row of words that has a date", async () => {
    const { rows } = await readWide(`${FIRST}\n2024-01-04,closed,closed\n2024-01-05,8,9`, { missing: "skip" });
    expect(rows).toEqual([...ROWS, [8, 9]]);
  });
});

describe("a header of two rows", () => {
  const BODY = "2024-01-02,10,20,500,600\n2024-01-03,11,23,700,800";
  const CLOSE = [
    [10, 20],
    [11, 23],
  ];

  test.each([
    ["from a data frame", `Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n${BODY}`],
    [
      "with the dates last",
      `Close,Close,Volume,Volume,Price\nA,B,A,B,Ticker\n,,,,Date\n10,20,500,600,2024-01-02\n11,23,700,800,2024-01-03`,
    ],
    ["without an index row", `,Close,Close,Volume,Volume\nDate,A,B,A,B\n${BODY}`],
    ["with merged cells", `Date,Close,,Volume,\n,A,B,A,B\n${BODY}`],
    ["with merged cells and no corner", `,Close,,Volume,\nDate,A,B,A,B\n${BODY}`],
    ["below a title", `Quotes\n\n,Close,,Volume,\nDate,A,B,A,B\n${BODY}`],
    [
      "with the levels swapped",
      "Ticker,A,A,B,B\nPrice,Close,Volume,Close,Volume\n2024-01-02,10,500,20,600\n2024-01-03,11,700,23,800",
    ],
  ])("%s", async (_, table) => {
    for (const sets of [{}, { s: ["A", "B"] }]) {
      expect(await readWide(table, { column: "close" }, sets)).toMatchObject({
        rows: CLOSE,
        names: ["2024-01-02", "2024-01-03"],
        notes: "",
      });
    }
    expect((await readWide(table, { column: "Close", columns: ["B"] })).rows).toEqual([[20], [23]]);
    expect(await refusal(readWide(table))).toContain(`with "column"`);
    expect(await refusal(readColumn(table, { column: "Close" }))).toContain(`stands above "A", "B"`);
  });

  test("gives two quantities that move together", async () => {
    const pick = (column) => ({ over: "s", file: "t", column });
    const { rows } = await readRandom(
      { v: pick("Volume"), p: pick("Close") },
      { t: `,Close,,Volume,\nDate,A,B,A,B\n${BODY}` },
    );
    expect(rows[0]).toEqual([500, 600, 10, 20]);
  });

  test("may have numbers below, or one label, or units", async () => {
    expect((await readWide(`,Load,Load,Wind,Wind\nDate,1,2,1,2\n${BODY}`, { column: "Load" })).rows).toEqual(CLOSE);
    const one = "Price,Close,Volume\nTicker,A,A\nDate,,\n2024-01-02,10,500\n2024-01-03,11,700";
    expect((await readWide(one, { column: "Close" }, { s: ["A"] })).rows).toEqual([[10], [11]]);
    expect((await readColumn(one, { column: "Close" })).rows).toEqual([[10], [11]]);
    expect(
      (await readWide("date,a,b\n,MW,m3/s\n2024-01-02,10,20\n2024-01-03,11,23", {}, { s: ["a", "b"] })).rows,
    ).toEqual(CLOSE);
    const long = "date,s,load\n,,MW\n2024-01-02,A,10\n2024-01-02,B,20\n2024-01-03,A,11\n2024-01-03,B,23";
    expect((await readWide(long, { column: "load" })).rows).toEqual(CLOSE);
  });
});

describe("a workbook's faulty cells", () => {
  const withCell = (xml) => {
    const parts = unzipSync(workbook({ One: [["d"], [1], [777], [3]] }));
    const path = "xl/worksheets/sheet1.xml";
    parts[path] = strToU8(strFromU8(parts[path]).replace(`<c r="A3"><v>777</v></c>`, xml));
    return zipSync(parts);
  };

  test.each([
    [`<c r="A3" t="e"><f>1/0</f><v>#DIV/0!</v></c>`, `"#DIV/0!" is no number, but the error of a formula`],
    [`<c t="e" r="A3"><v>#N/A</v></c>`, `"#N/A" is no number`],
  ])("%s", async (xml, cause) => {
    expect(await refusal(readColumn(withCell(xml)))).toContain(`row 3, column "d": ${cause}`);
    expect(await readColumn(withCell(xml), { missing: "skip" })).toMatchObject({
      rows: [[1], [3]],
      notes: expect.stringContaining(cause),
    });
  });

  test.each([
    `<c r="A3"><f>A2*2</f><v></v></c>`,
    `<c r="A3"><f>A2*2</f><v/></c>`,
    `<c r="A3" t="str"><f t="shared" si="0"/></c>`,
  ])("%s has a value, so it is never skipped", async (xml) => {
    for (const keys of [{}, { missing: "skip" }]) {
      expect(await refusal(readColumn(withCell(xml), keys))).toContain(
        `row 3, column "d": The formula has no saved value`,
      );
    }
  });

  test("do not include a formula with its value", async () => {
    expect((await readColumn(withCell(`<c r="A3"><f>A2*2</f><v>2</v></c>`))).rows).toEqual([[1], [2], [3]]);
  });
});

describe("codes for a missing value", () => {
  const flows = (...odd) =>
    csv([["date", "flow"], ...[12.5, 30, ...odd, 18, 25.5, 41].map((value, k) => [day(k), value])]);

  test.each([-999999, -9999, -99.99, -99, 9999.9, 99999, -32768, 1e20, -1])(
    "%d is refused, and na drops it",
    async (code) => {
      expect(await refusal(readColumn(flows(code)))).toContain(
        `row 4, column "flow": ${code} is far from the other values`,
      );
      expect((await readColumn(flows(code), { na: [] })).notes).toBe("");
      expect(await refusal(readColumn(flows(code), { na: code }))).toContain("stands for a missing value");
      expect((await readColumn(flows(code), { na: code, missing: "skip" })).rows.flat()).toEqual([
        12.5, 30, 18, 25.5, 41,
      ]);
    },
  );

  test("a column of nothing else is refused", async () => {
    expect(await refusal(readWide("k,a,b\nx,12,-9999\ny,17,-9999"))).toContain(`"na: -9999"`);
  });

  test("values that only look like codes pass", async () => {
    for (const odd of [[99], [999, 700], [-99, -60], [-1, -3], [-9, 6, 190], [5000]])
      expect((await readColumn(flows(...odd))).notes).toBe("");
  });

  test("in a table with negative values, a code must stand apart from its column's", async () => {
    const table = (other, most) =>
      csv([["k", "a", "b"], ...[-99, 340, 410, 450, most].map((value, k) => [`s${k}`, value, other + 700 * k * k])]);
    expect((await readWide(table(-118, 4088))).notes).toBe("");
    for (const text of [table(118, 4088), table(-118, 500)])
      expect(await refusal(readWide(text))).toContain(`"na: -99"`);
  });

  test("na matches a number however it is written, and text", async () => {
    const { rows } = await readColumn("k;d\na;1,5\nb;-99,990\nc;M\ne;0\nf;2", {
      na: [-99.99, "M", 0],
      missing: "skip",
    });
    expect(rows.flat()).toEqual([1.5, 2]);
  });
});

describe("columns that are no values", () => {
  const roll = dice(4);
  const hourly = (header, hour) =>
    csv([[header, "a", "b"], ...Array.from({ length: 30 }, (_, k) => [hour(k), roll(50, 150), roll(50, 150)])]);

  test.each([
    ["HE", (k) => (k % 24) + 1],
    ["Stunde", (k) => (k + 7) % 12],
    ["HHMM", (k) => (100 * k) % 2400],
    ["Tag", (k) => 45_293 + k + 2 * Math.floor(k / 5)],
    ["FY", (k) => 2010 + Math.floor(k / 4)],
  ])("%s is refused, and scenario takes it", async (header, hour) => {
    const table = hourly(header, hour);
    expect(await refusal(readWide(table))).toContain(`"${header}": This column counts like hours or days`);
    const { rows, notes } = await readWide(table, { scenario: header });
    expect([rows[0].length, notes]).toEqual([2, ""]);
  });

  test("counts of events are values", async () =>
    expect((await readWide(hourly("c", () => roll(0, 3)))).notes).toBe(""));

  test.each([
    ["probability", [0.6, 0.35, 0.05]],
    ["Todennäköisyys", [0.6, 0.35, 0.05]],
    ["chance", ["60%", "35%", "5%"]],
    ["weight", [12, 7, 1]],
  ])("%s is refused unless it is used", async (header, [p, q, r]) => {
    const table = `case,${header},d\nlow,${p},100\nmid,${q},210\nhigh,${r},400`;
    expect(await refusal(readColumn(table, { column: "d" }))).toContain(`give weights: "${header}"`);
    expect(await refusal(readWide(table))).toContain(`give weights: "${header}"`);
    expect(await readColumn(table, { column: "d", weights: "equal", sample: true })).toMatchObject({
      weights: undefined,
    });
    expect((await readColumn(table, { weights: header })).weights).toEqual(
      [0.6, 0.35, 0.05].map((one) => expect.closeTo(one, 12)),
    );
  });

  test("weights may be hours", async () => {
    const { weights, notes } = await readColumn("t,hours,d\na,6570.75,1\nb,2190.25,5", { weights: "hours" });
    expect([weights, notes]).toEqual([[0.75, 0.25], expect.stringContaining("out of 8761")]);
  });
});

describe("a long table whose scenarios take several columns", () => {
  const table = (header, hours) =>
    csv([
      header,
      ...[day(0), day(1)].flatMap((date, d) =>
        hours.flatMap((hour, h) => ["N", "S"].map((zone, z) => [date, hour, zone, 100 * d + 10 * h + z])),
      ),
    ]);
  const ROWS = [
    [0, 1],
    [10, 11],
    [100, 101],
    [110, 111],
  ];

  test.each([
    [
      ["date", "hour", "s", "load"],
      [1, 2],
    ],
    [
      ["date", "hour", "region", "load"],
      [1, 2],
    ],
    [
      ["Tag", "Stunde", "region", "load"],
      [0, 1],
    ],
    [
      ["day", "start", "s", "load"],
      ["08:00", "09:00"],
    ],
  ])("%j", async (header, hours) => {
    for (const sets of [{}, { s: ["N", "S"] }]) {
      const { rows, names } = await readWide(table(header, hours), { column: "load" }, sets);
      expect([rows, names[1]]).toEqual([ROWS, `2024-01-01 ${hours[1]}`]);
    }
  });

  test("needs scenario where the other column is no time", async () => {
    const text = table(["date", "model", "s", "load"], ["wet", "dry"]);
    expect(await refusal(readWide(text, { column: "load" }))).toContain(`list them under "scenario"`);
    expect((await readWide(text, { column: "load", scenario: ["date", "model"] })).rows).toEqual(ROWS);
  });
});

describe("gzip", () => {
  test("holds a table or a base model", async () => {
    const rows = Array.from({ length: 20_000 }, (_, k) => [(k * 7919) % 10_007]);
    expect((await readColumn(gzipSync(csv([["d"], ...rows])))).rows).toEqual(rows);
    const mps = "NAME\nROWS\n N c\nCOLUMNS\n x c 3\nENDATA\n";
    expect(costs(await defineModel({ base: "b.mps.gz" }, { files: { "b.mps.gz": gzipSync(mps) } }))).toEqual({ x: 3 });
  });

  test("is refused if cut short, altered, or past the limit once unpacked", async () => {
    const packed = gzipSync("d\n1\n2\n3\n");
    expect(await refusal(readColumn(packed.subarray(0, -6)))).toContain("damaged gzip");
    expect(await refusal(readColumn(packed.with(-6, packed.at(-6) ^ 1)))).toContain("damaged gzip");
    const bomb = memoryFile("b.gz", gzipSync("\n".repeat(5_000_000)));
    expect(await refusal(readText(bomb, 100_000))).toContain("unpacks past the limit of 100,000 bytes");
  });
});

test("repeated MPS entries are refused, unless all readers that take them agree", async () => {
  const base = (columns, sides) =>
    defineModel(
      { base: "b" },
      { files: { b: `NAME\nROWS\n N c\n G r\nCOLUMNS\n x c 1 r 2\n${columns}RHS\n B r 12\n${sides}ENDATA\n` } },
    );
  expect(await refusal(base(" x r 2\n", ""))).toContain("leave only the value meant");
  expect(await refusal(base("", " B r 20\n"))).toContain("leave only the value meant");
  expect((await base("", " B r 12\n")).warnings).toEqual([expect.stringContaining("read once")]);
});

test("prices under the name of a return are refused, unless they are transformed or named otherwise", async () => {
  const random = dice(3);
  const gross = Array.from({ length: 60 }, () => 0.98 + random(0, 40) / 1000);
  let price = 100;
  const prices = gross.map((factor) => {
    price *= factor + 0.003;
    return price;
  });
  const notes = async (name, values, keys) => {
    const files = { "a.csv": csv([["date", "v"], ...values.map((value, k) => [day(k), value])]) };
    const model = { variables: { x: {} }, minimize: "x", random: { [name]: { file: "a.csv", ...keys } } };
    return (await defineModel(model, { files })).warnings.join();
  };
  expect(await refusal(notes("daily_return", prices))).toContain("look like prices");
  expect(await refusal(notes("daily_return", prices.slice(0, 8)))).toContain("look like prices");
  expect(await notes("daily_return", prices, { transform: "none", sample: true })).toBe("");
  expect(await notes("daily_return", prices, { transform: "returns" })).toBe("");
  expect([await notes("daily_return", gross), await notes("demand", prices)]).toEqual(["", ""]);
});
