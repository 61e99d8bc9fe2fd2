import { describe, expect, test } from "vitest";
import { defineModel, parseModel } from "../src/index.js";
import { costs, refusal, workbook } from "./helpers.js";
import { csv, day, dice, readColumn, readRandom, readWide, sum } from "./table-helpers.js";

// Files as people save them. Each gives what its clean twin gives, or a refusal that names the key which settles it.

const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const values = async (...given) => (await readColumn(...given)).rows.flat();
const two = (number) => String(number).padStart(2, "0");
const dated = (cells, header = "date,d") => csv([[header], ...cells.map((cell, k) => [day(k), cell])]);

describe("rows are put in order of time", () => {
  const COUNT = 45;
  const LEVELS = list(COUNT, (k) => k * k);
  const STEPS = list(COUNT - 1, (k) => 2 * k + 1);
  const dateAt = (k) => new Date(Date.UTC(2023, 11, 20 + 3 * k));
  const local = (language, options) => (k) =>
    `"${new Intl.DateTimeFormat(language, { ...options, timeZone: "UTC" }).format(dateAt(k))}"`;
  const iso = (k) => dateAt(k).toISOString().slice(0, 10);
  const hour = (k) => `${day(Math.floor(k / 24))} ${two(k % 24)}:00`;
  const month = (k) => new Date(Date.UTC(1998, k)).toUTCString().split(" ");
  const changes = (header, name, order = (rows) => rows) =>
    values(csv([[header, "v"], ...order(LEVELS.map((level, k) => [name(k), level]))]), {
      transform: "changes",
      column: "v",
    });

  const SPELLINGS = {
    ...Object.fromEntries(
      [
        "en-US",
        "en-GB",
        "de",
        "fr",
        "es",
        "it",
        "pt",
        "nl",
        "sv",
        "da",
        "pl",
        "ru",
        "tr",
        "fi",
        "cs",
        "hu",
        "ja",
        "ko",
      ].flatMap((language) =>
        ["short", "medium", "long"].map((dateStyle) => [
          `${language} ${dateStyle}`,
          ["when", local(language, { dateStyle })],
        ]),
      ),
    ),
    "with weekdays": ["when", local("en-US", { dateStyle: "full" })],
    "after a code": ["code,trade_date", (k) => `X1.SH,${iso(k).replaceAll("-", "")}`],
    "after a ticker": ["ticker,date", (k) => `AAA,${iso(k)}`],
    "after row numbers": ["id,date", (k) => `${COUNT - k},${iso(k)}`],
    "six digits": ["date", (k) => iso(k).slice(2).replaceAll("-", "")],
    "as SAS writes them": ["when", (k) => dateAt(k).toUTCString().slice(5, 16).replaceAll(" ", "").toUpperCase()],
    "seconds since 1970": ["timestamp", (k) => dateAt(k) / 1000],
    "milliseconds since 1970": ["open_time", (k) => +dateAt(k)],
    "serial numbers with a time": ["Date", (k) => 45_000 + k / 4],
    "year, month and day": ["Year,Month,Day", (k) => iso(k).split("-").map(Number).join()],
    "year and month name": ["Year,Month", (k) => `${month(k)[3]},${month(k)[2]}`],
    "month and short year": ["Month", (k) => `${month(k)[2]}-${month(k)[3].slice(2)}`],
    "statistical months": ["period", (k) => `${2020 + Math.floor(k / 12)}M${two((k % 12) + 1)}`],
    "ISO weeks": ["week", (k) => `${2023 + Math.floor((k + 30) / 52)}-W${two(((k + 30) % 52) + 1)}`],
    "years of two digits": ["Date", (k) => `12/31/${two((60 + k) % 100)}`],
    "nanoseconds since 1970": ["ts", (k) => `${+dateAt(k)}000000`],
    "serial numbers under any header": ["Handelstag", (k) => 45_000 + k],
    "years and weeks in digits": ["Week", (k) => 202_001 + k],
    "split years": ["FY", (k) => `${1980 + k}/${two((81 + k) % 100)}`],
    "short quarters": ["period", (k) => `${(k % 4) + 1}Q${10 + (k >> 2)}`],
    "times with a point": ["time", (k) => hour(k).replace(/(\d+)-(\d+)-(\d+) (\d+):/, "$3.$2.$1 $4.")],
    "compact times": ["time", (k) => hour(k).replace(/[-:]/g, "").replace(" ", ":")],
    "ranges of time": ["MTU", (k) => `${hour(k)} - ${hour(k + 1)} (CET)`],
    "ranges of hours": ["date,slot", (k) => `${hour(k).replace(" ", ",")}-${hour(k + 1).slice(11)}`],
    "ranges of days": ["week", (k) => `${iso(k)}/${iso(k + 1)}`],
    "hours to 24:00": ["date,time", (k) => `${day(Math.floor(k / 24))},${two((k % 24) + 1)}:00`],
    "hours by their end": ["date,HE", (k) => `${day(Math.floor(k / 24))},${(k % 24) + 1}`],
  };

  test.each(Object.keys(SPELLINGS))("%s, from either end", async (name) => {
    expect(await changes(...SPELLINGS[name])).toEqual(STEPS);
    expect(await changes(...SPELLINGS[name], (rows) => rows.toReversed())).toEqual(STEPS);
  });

  test.each([
    ["months without a year", "month", (k) => month(k)[2]],
    ["days without a year", "day", local("en-US", { month: "short", day: "numeric" })],
    ["days and months in digits", "day", (k) => `${iso(k).slice(8)}.${iso(k).slice(5, 7)}.`],
    ["times of day", "time", (k) => `${two(k % 24)}:00`],
    ["weekdays", "day", (k) => new Date(day(k)).toUTCString().slice(0, 3)],
    ["numbered weeks", "week", (k) => `W${((k + 30) % 52) + 1}`],
    ["hour 0 at the end of its day", "date,hour", (k) => `${day(Math.floor(k / 24))},${(k + 1) % 24}`],
    ["0000 at the end of its day", "date,time", (k) => `${day(Math.floor(k / 24))},${two((k + 1) % 24)}00`],
    ["midnight at the end of its day", "date,time", (k) => `${day(Math.floor(k / 24))},${two((k + 1) % 24)}:00`],
  ])("%s show which way the file runs", async (_, header, name) => {
    expect(await changes(header, name)).toEqual(STEPS);
    expect(await changes(header, name, (rows) => rows.toReversed())).toEqual(STEPS);
  });

  test.each([15, 60])("the hour that comes twice, in steps of %d minutes", async (minutes) => {
    const clock = new Intl.DateTimeFormat("sv", {
      timeZone: "America/New_York",
      dateStyle: "short",
      timeStyle: "short",
    });
    const name = (start) => (k) => clock.format(start + 60_000 * minutes * k);
    const night = name(Date.UTC(2023, 10, 5, 2));
    expect(await changes("time", night)).toEqual(STEPS);
    expect(await changes("time", night, (rows) => rows.toReversed())).toEqual(STEPS);
    expect(await refusal(changes("time", (k) => night(k).replace("11-0", "12-0")))).toContain("two rows");
  });

  test("day and month that a spreadsheet swapped are put back, and a data frame's are refused", async () => {
    const parts = (k) => iso(k).split("-");
    const swapped = (k) => (parts(k)[2] <= 12 ? [0, 2, 1].map((part) => parts(k)[part]).join("-") : undefined);
    const cell = (k) => (swapped(k) ? new Date(swapped(k)) : parts(k).reverse().join("/"));
    const book = workbook({ One: [["date", "v"], ...LEVELS.map((level, k) => [cell(k), level])] });
    expect(await values(book, { transform: "changes" })).toEqual(STEPS);
    expect(await refusal(changes("date", (k) => swapped(k) ?? iso(k)))).toContain("day and month swapped");
  });

  test.each([
    [["Rpt 3/x/7", "Rpt 2/y/7", "Rpt 1/z/7"], "no full date"],
    [["2024-01-03", "", "2024-01-01"], "The date is missing"],
    [["13/01/2024", "01/14/2024", "15/01/2024"], "several ways"],
    [["2024-01-03 10:00+01:00", "2024-01-03 09:00", "2024-01-03 08:00+01:00"], `"zone"`],
    [["AAA", "AAA", "BBB", "BBB"], "two rows"],
    [list(9, (k) => (k === 4 ? "2042-01-05" : day(k))), "days from the rest"],
    [["Mar", "Jan", "Feb", "Jun", "May"], `"scenario: []"`],
  ])("%j are refused, unless the model takes them as they stand", async (names, message) => {
    const table = csv([["when", "v"], ...names.map((name, k) => [name, k * k])]);
    expect(await refusal(readColumn(table, { transform: "changes" }))).toContain(message);
    expect(await values(table, { transform: "changes", scenario: [] })).toEqual(STEPS.slice(0, names.length - 1));
  });

  test("dates that fit two orders are refused only where it matters, and dates settles them", async () => {
    const table = "date,v\n01/02/2024,1\n01/03/2024,2\n01/04/2024,4";
    const period = { from: "2024-01-03" };
    expect(await values(table, { transform: "changes" })).toEqual([1, 2]);
    expect(await refusal(readColumn(table, { period }))).toContain(`"dates: dmy"`);
    expect(await values(table, { period, dates: "mdy" })).toEqual([2, 4]);
    expect(await values(table, { period, dates: "dmy" })).toEqual([1, 2, 4]);
  });
});

describe("times in two files", () => {
  const hours = (first, suffix, scale) =>
    csv([["time", "v"], ...list(5, (k) => [`2024-06-03 ${two(first + k)}:00:00${suffix}`, scale * (k + 1)])]);
  const pair = async (a, b, keys) =>
    (await readRandom({ a: { file: "a" }, b: { file: "b", with: "a", ...keys } }, { a, b })).rows;
  const PAIRED = list(5, (k) => [k + 1, 10 * (k + 1)]);

  test("pair by the instant if both have offsets", async () => {
    expect(await pair(hours(8, "+02:00", 1), hours(6, "Z", 10))).toEqual(PAIRED);
    expect(await pair(hours(8, " CEST", 1), hours(2, " EDT", 10))).toEqual(PAIRED);
  });

  test("need the zone if only one has", async () => {
    expect(await refusal(pair(hours(8, "+02:00", 1), hours(8, "", 10), { missing: "skip" }))).toContain(`"zone: UTC"`);
    expect(await pair(hours(8, "+02:00", 1), hours(8, "", 10), { zone: "Europe/Berlin" })).toEqual(PAIRED);
    expect(await pair(hours(8, "+02:00", 1), hours(6, "", 10), { zone: "UTC" })).toEqual(PAIRED);
    expect(await refusal(pair(hours(8, "Z", 1), hours(8, "", 10), { zone: "Mars" }))).toContain("no time zone");
  });

  test("pair by the day if each is stamped with its own midnight", async () => {
    const days = (suffix, scale) => csv([["date", "v"], ...list(5, (k) => [day(k) + suffix, scale * (k + 1)])]);
    expect(await pair(days(" 00:00:00-05:00", 1), days(" 00:00:00+09:00", 10))).toEqual(PAIRED);
    expect(await pair(days(" 00:00:00-05:00", 1), days("", 10))).toEqual(PAIRED);
  });

  test("tables with the same names and other weights are independent", async () => {
    const table = (weights) => ({ scenarios: { low: 1, high: 2 }, weights });
    expect((await readRandom({ a: table([0.2, 0.8]), b: table([0.5, 0.5]) })).problem.sources).toHaveLength(2);
    expect(await refusal(readRandom({ a: table(), b: table() }))).toContain(`"independent: true"`);
  });

  test("independent cannot part the quantities of one file", async () => {
    const random = { a: { file: "t" }, b: { file: "t", independent: true } };
    expect(await refusal(readRandom(random, { t: "a,b\n1,2\n3,4" }))).toContain("moves together");
  });
});

describe("a date with several rows", () => {
  const roll = dice(2);
  const series = list(20, (k) => [day(k), roll(10, 99)]);
  const table = (rows) => csv([["date", "d"], ...rows]);

  test.each([
    ["a copy", [...series, series[19]]],
    ["downloads that overlap", [...series, ...series.slice(8)]],
    ["a revision", [...series, [day(19), 5]]],
  ])("%s is refused", async (_, rows) => {
    expect(await refusal(readColumn(table(rows)))).toContain("has a row already");
    expect(await values(table(rows), { scenario: [] })).toHaveLength(rows.length);
  });

  test("several series are refused, side by side in time or one after the other", async () => {
    const tickers = (dateOf, tickerOf) =>
      csv([["date", "ticker", "d"], ...list(8, (k) => [day(dateOf(k)), "AB"[tickerOf(k)], 10 + k])]);
    expect(
      await refusal(
        readColumn(
          tickers(
            (k) => k >> 1,
            (k) => k % 2,
          ),
        ),
      ),
    ).toContain(`"select"`);
    const joined = tickers(
      (k) => k,
      (k) => k >> 2,
    );
    expect(await refusal(readColumn(joined, { transform: "changes" }))).toContain("Another series");
    expect(await values(joined, { transform: "changes", select: { ticker: "B" } })).toEqual([1, 1, 1]);
  });

  test("events are scenarios, unless the model says that a date is one", async () => {
    const events = table(list(30, (k) => [day(Math.floor(k / 3)), 10 + k]));
    expect(await values(events)).toHaveLength(30);
    expect(await refusal(readColumn(events, { scenario: "date" }))).toContain(`"aggregate"`);
  });
});

describe("numbers", () => {
  test.each([
    ["'-15.0", -15],
    ["'+15", 15],
    [`" $(1,825.50)"`, -1825.5],
    ["($825.00)", -825],
    ["-$825.00", -825],
    ["$-825", -825],
    [" $-   ", 0],
    ["-   €", 0],
    ["(12.5%)", -0.125],
    ["(12.5)%", -0.125],
    ["R$ 12.5", 12.5],
    ["₹12.5", 12.5],
    ["12.5 €", 12.5],
    ["CHF 1'234.50", 1234.5],
    [" -   ", 0],
  ])("%s", async (cell, value) => {
    expect(await values(dated(["0.5", cell, "0.25"]), { missing: "skip" })).toEqual([0.5, value, 0.25]);
  });

  test.each([">500", "<0.1", "240*", "inf", "12 kg", "1-2", "~40", "########"])("%s is never skipped", async (cell) => {
    for (const missing of ["skip", "zero"]) {
      expect(await refusal(readColumn(dated([1, cell, 3]), { missing }))).toContain(`row 3, column "d"`);
    }
    expect(await values(dated([1, cell, 3]), { missing: "skip", na: cell })).toEqual([1, 3]);
  });

  test("a point for thousands shows in the next column, or is refused", async () => {
    const table = (prices, delimiter) =>
      csv(
        [["day", "n", "price"], ...["1.285", "733", "1.139"].map((n, k) => [day(k), n, `"${prices[k]}"`])],
        delimiter,
      );
    for (const delimiter of [",", ";", "\t"]) {
      expect(await values(table(["4,25", "4,5", "4"], delimiter), { column: "n" })).toEqual([1285, 733, 1139]);
      for (const prices of [
        [4, 5, 4],
        [4.25, 5, 4],
      ]) {
        expect(await refusal(readColumn(table(prices, delimiter), { column: "n" }))).toContain("decimal");
      }
    }
    expect((await readWide("rate,n\n1.285,733\n1.139,120")).rows.flat()).toEqual([1.285, 733, 1.139, 120]);
  });

  test.each([
    [["813", "611,holiday", "1,133", "1,050", "761"]],
    [["813", "611", "1,133", "1,050", "761"]],
    [["813,", "611,", "1,133,", "1,050,", "761,"]],
    [["13", "11,holiday", "12,5", "9"]],
  ])("%j has numbers that a comma split", async (cells) => {
    expect(await refusal(readColumn(dated(cells, "date,d,note"), { column: "d" }))).toContain(
      "one number with a comma",
    );
  });

  test("rows that end early are otherwise read", async () => {
    expect(await values(dated(["813", "611,120", "740,200"], "date,d,e"), { column: "d" })).toEqual([813, 611, 740]);
  });

  test("a percentage without its sign is refused, and so is a second currency", async () => {
    expect(await refusal(readColumn(dated(["$5", "€7", "$6"])))).toContain("is in €");
    expect(await refusal(readColumn(dated(["5%", "7", "6%"])))).toContain("has no % sign");
    expect(await values(dated(["5%", "0.07", "0"]))).toEqual([0.05, 0.07, 0]);
  });

  test("a price in another unit is refused, and a crash is not", async () => {
    const prices = (...odd) => dated([5, 5.1, 5.05, 5.2, ...odd]);
    const keys = { transform: "returns" };
    for (const odd of [
      [515, 5.1],
      [515, 510, 512],
      [0.52, 0.51],
      [1.31, 1.3],
    ]) {
      expect(await refusal(readColumn(prices(...odd), keys))).toContain(`row 6, column "d": The value jumps`);
      expect(await values(prices(...odd), { ...keys, na: [] })).toHaveLength(3 + odd.length);
    }
    expect((await values(prices(1.56, 1.6), keys))[3]).toBeCloseTo(-0.7, 12);
  });

  test.each(["[900, 1,200.50, 1,500.25]", "[1.200,50, 900]", "[900,1,000,1,050]", "[900,\n      1,200, 700]"])(
    "the list %j",
    async (text) => {
      const model = `variables: {x: {}}\nminimize: x\nrandom:\n  d:\n    scenarios: ${text}`;
      expect(await refusal(parseModel(model))).toContain("may be one number or several");
    },
  );
});

describe("weights", () => {
  test.each(["frequency", "count", "days", "Häufigkeit"])("a column of %s is refused", async (header) => {
    const table = `d,${header}\n100,5\n150,10\n200,15\n400,71`;
    expect(await refusal(readColumn(table))).toContain(`weights: "${header}"`);
    expect(await values(table, { weights: "equal" })).toEqual([100, 150, 200, 400]);
  });

  test.each(["frequency", "count", "weight"])("but not the %s of dated observations", async (header) => {
    expect(await values(dated(["100,5", "150,10", "200,17"], `date,d,${header}`))).toEqual([100, 150, 200]);
  });

  test("equal makes no label of a column of probabilities", async () => {
    expect((await readWide("k,probability,a\nlow,0.3,1\nhigh,0.7,5", { weights: "equal" })).rows).toEqual([[1], [5]]);
  });

  test("shares with a slip are refused, and amounts are not", async () => {
    const weighted = (weights) => readRandom({ d: { scenarios: [1, 2, 3], weights } });
    expect(await refusal(weighted([0.5, 2, 0.3]))).toContain("sum to 2.8");
    expect((await weighted([0.5, 2, 1.5])).weights).toEqual([0.125, 0.5, 0.375]);
    expect(await refusal(readColumn("k,percent,d\na,20,1\nb,40,2\nc,10,5", { weights: "percent" }))).toContain(
      "sum to 70",
    );
  });
});

describe("totals and summaries", () => {
  const roll = dice(7);
  const PARTS = list(14, () => list(5, () => roll(100, 900)));
  const column = (k) => PARTS.map((row) => row[k]);
  const mean = (parts) => (sum(parts) / parts.length).toFixed(2);
  const named = (name, ...footer) => csv([["k", ..."abcde"], ...PARTS.map((row, k) => [name(k), ...row]), ...footer]);
  const summary = (label, of) => [label, ...list(5, (k) => of(column(k)))];
  const NAMES = { dates: day, codes: (k) => `S${k}`, words: (k) => "x".repeat(k + 1) };

  test.each(Object.keys(NAMES))("below %s", async (kind) => {
    for (const footer of [
      [summary("Total", sum)],
      [summary("Average", mean)],
      [summary("Total", sum), summary("Min", (parts) => Math.min(...parts)), summary("StDev", () => 1)],
    ]) {
      expect((await readWide(named(NAMES[kind], ...footer))).rows).toEqual(PARTS);
    }
    const stale = named(
      NAMES[kind],
      summary("Total 2024", (parts) => sum(parts.slice(3))),
    );
    expect(await refusal(readWide(stale))).toContain(`"totals: [16]"`);
    expect((await readWide(stale, { totals: [16] })).rows).toEqual(PARTS);
    expect((await readWide(stale, { totals: "none" })).rows).toHaveLength(15);
  });

  test.each([
    ["Average", mean],
    ["Keskiarvo", mean],
    ["Max", (parts) => Math.max(...parts)],
    ["Yht.", sum],
  ])("a column %s", async (header, of) => {
    const table = (last) => csv([["k", ..."abcde", header], ...PARTS.map((row, k) => [day(k), ...row, last(row)])]);
    expect((await readWide(table(of))).rows).toEqual(PARTS);
  });

  test.each(["Average", "Total"])("a column %s that is none is refused", async (header) => {
    const table = csv([["k", ..."abcd", header], ...PARTS.map((row, k) => [day(k), ...row])]);
    expect(await refusal(readWide(table))).toContain(`"totals: none"`);
    expect((await readWide(table, {}, { s: [..."abcd", header] })).rows).toEqual(PARTS);
  });

  test.each([
    "k,d\nlow,100\nmid,200\nhigh,300",
    "k,d\ndry,80\nwet,120\naverage,100",
    "k,d\nmin,80\nmean,100\nmax,150",
    "d\n1\n2\n3",
  ])("%j has none", async (table) => expect(await readColumn(table)).toMatchObject({ rows: { length: 3 }, notes: "" }));

  test.each([
    ["a year among months", csv([["", "d"], ...list(12, (k) => [202_001 + k, roll(1, 9)]), [], [2020, 70]])],
    ["a bare number below a gap", `d\n${column(0).join("\n")}\n\n9000`],
    [
      "a large last row named All",
      named(
        NAMES.codes,
        summary("All", (parts) => sum(parts.slice(2))),
      ),
    ],
    [
      "a large last column named Annual",
      csv([["k", ..."abcde", "Annual"], ...PARTS.map((row, k) => [day(k), ...row, sum(row) + 99 + k])]),
    ],
  ])("%s is refused", async (_, table) => expect(await refusal(readWide(table))).toContain(`"totals`));

  test("a doubtful row does no harm where it is not read", async () => {
    const model = (sets) => ({
      sets,
      variables: { x: { over: "s" } },
      data: { c: { over: "s", file: "t" } },
      minimize: "sum(c * x)",
    });
    const files = { t: "s,c\nP,1\nQ,2\nTotal,7" };
    expect(costs(await defineModel(model({ s: ["P", "Q"] }), { files }))).toEqual({ "x[P]": 1, "x[Q]": 2 });
    expect(await refusal(defineModel(model({}), { files }))).toContain("does not add up");
  });
});

describe("what stands around a table", () => {
  const ROWS = [
    [1.5, 20],
    [2.5, 30],
    [4, 45],
  ];
  const body = (delimiter = ",") =>
    csv(
      ROWS.map((row, k) => [day(k), ...row]),
      delimiter,
    );

  test.each([
    [
      "a legend",
      `date,a,b\n${body()}\n\na: air at 2 m (C)\nb: sun, wind, and rain, all in all\n\nWeather Desk (c) Agency, 2020`,
    ],
    ["a legend in two columns", `date,a,b\n${body()}\n\nLegend\na,air\nb,sun`],
    ["a note with a date", `date,a,b\n${body()}\nExported on 5 March 2024 at 10:15`],
    ["dashes for units", `date,a,b\n,-,-\n${body()}`],
    ["formats for units", `date,a,b\nyyyy-mm-dd,1000 t,-\n${body()}`],
    ["details of the export", `Report,Sales\nYear,2024\nBy,Finance\n\ndate,a,b\n${body()}`],
    [
      "empty columns at the left",
      `Title,,\n\ndate,a,b\n,MW,MW\n${body()}\nTotal,8,95\nSource: the ledger`.replace(/^/gm, ",,"),
    ],
    ["a rule below the header", `date,a,b\n----,--,--\n${body()}`],
    ["no header above the row names", `"a"\t"b"\n${body("\t")}`],
    ["none above them, with commas", `a,b\n${body()}`],
    ["quotes over two lines", `date,a,b,note\n${body().replace("20\n", `20,"one\ntwo"\n`)}`],
  ])("%s", async (_, table) => expect((await readWide(table, { missing: "skip" })).rows).toEqual(ROWS));

  test("tables side by side are read as one only if their dates agree", async () => {
    const table = (shift) =>
      csv([["date", "a", "", "date", "b"], ...ROWS.map(([a, b], k) => [day(k), a, "", day(k + shift), b])]);
    expect((await readWide(table(0))).rows).toEqual(ROWS);
    expect(await refusal(readWide(table(1)))).toContain("A second table");
  });

  test("a row with its numbers is no note", async () => {
    expect(await refusal(readWide(`date,a,b\n${body()}\n\nThe storm of last year,90,800`))).toContain("totals");
  });

  test("a label that is written once holds for its group", async () => {
    const table = "date,s,d\n2024-01-01,bolt,1\n,nut,2\n2024-01-02,bolt,3\n,nut,4";
    expect((await readWide(table)).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
    const forgotten = csv([
      ["date", "s", "d"],
      ...list(12, (k) => [k === 5 ? "" : day(k >> 1), ["bolt", "nut"][k % 2], k]),
    ]);
    expect(await refusal(readWide(forgotten))).toContain("The cell is empty");
  });

  test("a long table needs no key for its one column of numbers", async () => {
    const table = "date,product,qty\n2024-01-01,bolt,1\n2024-01-01,nut,2\n2024-01-02,bolt,3\n2024-01-02,nut,4";
    expect((await readWide(table)).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test("dates across the header are the labels of a time, and else are refused", async () => {
    const table = "product,2024-01,2024-02\nbolt,1,2\nnut,3,4";
    expect(await refusal(readWide(table))).toContain(`"transpose: true"`);
    expect((await readWide(table, { transpose: false })).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
    expect((await readRandom({ d: { over: "month", file: "t" } }, { t: table })).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test("a label that nearly no scenario has is refused, and not the reason to skip the rest", async () => {
    const rows = list(10, (d) => list(d === 4 ? 4 : 3, (h) => [day(d), h + 1, 10 * d + h])).flat();
    const table = csv([["date", "s", "d"], ...rows]);
    expect(await refusal(readWide(table, { missing: "skip" }))).toContain("only 1 of 10 scenarios");
    expect((await readWide(table, {}, { s: 3 })).rows).toHaveLength(10);
  });
});

describe("labels that another table lacks", () => {
  const model = (need, keys, sets) =>
    defineModel(
      {
        sets,
        variables: { x: { over: "s" } },
        data: { c: { over: "s", file: "c" } },
        random: { d: { over: "s", file: "d", ...keys } },
        minimize: 0,
      },
      { files: { c: "s,c\nOslo,1\nBergen,2", d: need } },
    );

  test.each([
    "k,Oslo,Bergen,Tromso\na,1,2,7\nb,3,4,9",
    "k,s,d\na,Oslo,1\na,Bergen,2\na,Tromso,7\nb,Oslo,3\nb,Bergen,4",
  ])("%j", async (need) => {
    expect(await refusal(model(need))).toMatch(/Tromso.*"sets"/);
    expect([...(await model(need, {}, { s: ["Oslo", "Bergen"] })).sources[0].values]).toEqual([1, 2, 3, 4]);
  });
});

describe("workbooks", () => {
  const STYLES = [
    `<xf numFmtId="14"/>`,
    `<xf numFmtId="14"/><xf numFmtId="46"/><xf numFmtId="20"/><xf numFmtId="164"/>`,
  ];
  const FORMATS = ["<cellXfs", `<numFmts><numFmt numFmtId="164" formatCode="yyyymmdd"/></numFmts><cellXfs`];
  const styled = (style, value) => ({ xml: `s="${style}"><v>${value}</v>` });
  const book = (rows, ...edits) => workbook({ One: rows }, [STYLES, FORMATS, ...edits]);
  const merged = (ref) => ["</sheetData>", `</sheetData><mergeCells><mergeCell ref="${ref}"/></mergeCells>`];

  test.each(["1", "true"])("count from 1904 if they say %s", async (flag) => {
    const table = book(
      [
        ["date", "d"],
        [styled(1, 43_831), 5],
        [styled(4, 43_832), 6],
      ],
      ["<sheets>", `<workbookPr date1904="${flag}"/><sheets>`],
    );
    expect((await readColumn(table)).names).toEqual(["2024-01-02", "2024-01-03"]);
  });

  test("round a time to its second", async () => {
    const table = book([
      ["time", "d"],
      [styled(1, 45_292.041666666664), 5],
      [styled(1, 45_292.08333), 6],
    ]);
    expect((await readColumn(table)).names).toEqual(["2024-01-01 01:00:00", "2024-01-01 02:00:00"]);
  });

  test("hold durations as shares of a day, and times of day beside a date", async () => {
    const rows = [0.75, 0.25, 0.5].map((share, k) => [styled(1, 45_292), styled(3, share), styled(2, 1 + k)]);
    const table = book([["date", "time", "length"], ...rows]);
    expect(await values(table, { column: "length", transform: "changes" })).toEqual([1, -2]);
    expect(await values(table, { column: "time", scenario: [] })).toEqual([0.75, 0.25, 0.5]);
  });

  test("repeat a merged label, but no merged number", async () => {
    const rows = [
      ["s", "case", "d"],
      ["P", "wet", 1],
      ["Q", null, 2],
      ["P", "dry", 3],
      ["Q", "dry", 4],
    ];
    expect((await readWide(book(rows, merged("B2:B3")))).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
    const table = book(
      [
        ["k", "a", "b"],
        ["x", 1, null],
        ["y", 2, 3],
      ],
      merged("B2:C2"),
    );
    expect(await refusal(readWide(table, { missing: "zero" }))).toContain("merged");
  });

  test("do not take the 0 of a formula that was never worked out", async () => {
    const formula = (value) => ({ xml: `><f>1+1</f><v>${value}</v>` });
    const unworked = ["</sheets>", `</sheets><calcPr fullCalcOnLoad="1"/>`];
    expect(await refusal(readColumn(book([["d"], [formula(0)], [formula(0)]], unworked)))).toContain("no saved value");
    expect(await values(book([["d"], [formula(0)], [formula(2)]], unworked))).toEqual([0, 2]);
    expect(await values(book([["d"], [formula(0)], [formula(0)]]))).toEqual([0, 0]);
  });

  test("pass over hidden sheets and charts, unless one is named", async () => {
    const sheets = { Old: [["d"], [1]], Chart: [["d"], [2]], New: [["d"], [3]] };
    const table = workbook(sheets, [
      [`name="Old"`, `name="Old" state="hidden"`],
      [`worksheet" Target="worksheets/sheet2`, `chartsheet" Target="worksheets/sheet2`],
    ]);
    expect([await values(table), await values(table, { sheet: "Old" })]).toEqual([[3], [1]]);
  });

  test("need no positions in their cells", async () => {
    expect(
      (
        await readWide(
          book(
            [
              ["a", "b &amp; c"],
              [1, 2],
            ],
            [/ r="\w+"/g, ""],
          ),
          {},
          { s: ["b & c", "a"] },
        )
      ).rows,
    ).toEqual([[2, 1]]);
  });
});

describe("base files", () => {
  const base = (text) => defineModel({ base: "b" }, { files: { b: text } });
  const lp = (rows, rest = "") => base(`Minimize\n obj: 2 gen + 3 bin\nSubject To\n${rows}\n${rest}End`);
  const mps = (columns, bounds) => base(`NAME\nROWS\n N c\n G r\nCOLUMNS\n${columns}\nBOUNDS\n${bounds}\nENDATA`);

  test("a comment of stars ends with its line, and a block with its own end", async () => {
    const rows = "\\**** first ****\n a: gen >= 1\n\\* second *\\\n b: bin >= 1\n\\* over\n two lines *\\ c: gen <= 9";
    expect((await lp(rows)).constraints.names).toEqual(["a", "b", "c"]);
  });

  test("a variable may be named like a section", async () => {
    const { variables, constraints } = await lp(" gen + bin >= 1\n c: 2 bin +\n gen <= 7", "Generals\n bin\n gen\n");
    expect([[...variables.integer], [...variables.upper], constraints.names.length]).toEqual([
      [1, 1],
      [Infinity, Infinity],
      2,
    ]);
    expect(await refusal(lp(" gen + bin >= 1", "Generals\nbin\ngen\n"))).toContain("may be a variable");
  });

  test("a bound that is given twice is refused", async () => {
    expect(await refusal(lp(" gen >= 1", "Bounds\n gen <= 5\n gen <= 50\n"))).toContain("given twice");
    for (const bounds of [" UP b x 5\n UP b x 50", " FX b x 5\n LO b x 1", " BV b x\n UP b x 7"]) {
      expect(await refusal(mps(" x c 1 r 1", bounds))).toContain("given twice");
    }
    expect([...(await mps(" x c 1 r 1", " MI b x\n UP b x 5\n UP b x 5")).variables.upper]).toEqual([5]);
  });

  test("a $ starts a comment", async () => {
    expect(costs(await mps(" x c 1 r 1\n y r 0 $ empty column", " UP b x 5 $ cap"))).toEqual({ x: 1, y: 0 });
  });
});
