import { fileAccess } from "@chancebound/tables/internal";
import { describe, expect, test } from "vitest";
import { Place } from "../src/place.js";
import { Tables } from "../src/tables/tables.js";
import { Sets } from "../src/values/sets.js";
import { refusal } from "./helpers.js";
import { csv } from "./table-helpers.js";

/** Reads data items from one table. A map gives its labels, and any other item its field. */
async function read(items, table, declared = {}) {
  const notes = [];
  const root = new Place(() => undefined, notes);
  const sets = new Sets(declared, root);
  const uses = Object.entries(items).map(([name, keys]) => ({
    kind: "data",
    owner: { name, place: root.at(name) },
    selection: { file: "t", ...keys },
  }));
  const tables = await Tables.load(uses, sets, fileAccess({ t: table }));
  const contents = ({ owner, selection }) => {
    if (!selection.in) {
      const { entries, values, fallback } = tables.field(owner);
      return entries ? { entries: [...entries], values: [...values], fallback } : [...values];
    }
    const { set, positions } = tables.labelMap(owner);
    return Array.from(positions, (k) => set.labels[k]);
  };
  return {
    ...Object.fromEntries(uses.map((use) => [use.owner.name, contents(use)])),
    notes,
    labels: (name) => sets.find(name).labels,
  };
}

describe("cells that are labels", () => {
  const ARCS = { from: { over: "road", in: "place" }, to: { over: "road", in: "place" }, cost: { over: "road" } };
  const EXPECTED = { from: ["A", "A", "B"], to: ["B", "C", "C"], cost: [2, Infinity, 7], notes: [] };

  test.each([
    ["road,from,to,cost\nr1,A,B,2\nr2,A,C,inf\nr3,B,C,7", ["r1", "r2", "r3"]],
    ["id,from,to,cost\n11,A,B,2\n12,A,C,∞\n15,B,C,7", ["11", "12", "15"]],
    ["from,to,cost,name\nA,B,2,x\nA,C,Inf,y\nB,C,7,z", ["x", "y", "z"]],
    ["from,to,km,cost,kind\nA,B,5,2,toll\nA,C,9,inf,free\nB,C,4,7,toll", ["1", "2", "3"]],
  ])("%j", async (table, roads) => {
    for (const sets of [{}, { place: ["C", "B", "A"] }]) {
      const found = await read(ARCS, table, sets);
      expect(found).toMatchObject(EXPECTED);
      expect([found.labels("road"), found.labels("place")]).toEqual([roads, sets.place ?? ["A", "B", "C"]]);
    }
  });

  test("keep their spelling in any column, and set no decimal mark", async () => {
    const found = await read(ARCS, "road;x;cost;from;to\nr1;0;2,5;007;1.10\nr2;0;3;1.10;1.1");
    expect(found).toMatchObject({ cost: [2.5, 3], from: ["007", "1.10"] });
  });

  test.each(["asset,sector\nA,oil\nB,tech", "ticker,industry\nA,oil\nB,tech", "sector,asset\noil,A\ntech,B"])(
    "%j",
    async (table) => {
      expect((await read({ belongs: { over: "asset", in: "sector" } }, table)).belongs).toEqual(["oil", "tech"]);
    },
  );

  test("must be known, or take the default", async () => {
    const item = (keys) => ({ belongs: { over: "asset", in: "sector", ...keys } });
    const sets = { asset: ["A", "B", "C"], sector: ["oil", "tech", "other"] };
    expect((await read(item({ default: "other" }), "asset,sector\nA,\nB,Tech", sets)).belongs).toEqual([
      "other",
      "tech",
      "other",
    ]);
    expect(await refusal(read(item(), "asset,sector\nA,oil\nB,teck\nC,oil", sets))).toContain(
      `row 3, column "sector": "teck" is no label of "sector". Did you mean "tech"?`,
    );
    expect(await refusal(read(item(), "asset,sector\nA,oil\nB,\nC,oil", sets))).toContain("The label is missing");
  });
});

describe("default", () => {
  const SETS = { plant: ["Lyon", "Lille"], city: ["Paris", "Nice", "Brest"] };
  const cost = (keys) => ({ cost: { over: ["plant", "city"], default: 0, ...keys } });

  test.each([
    ["plant,city,cost\nLille,Paris,2\nLyon,Nice,3", {}],
    ["from,to,c\nLille,Paris,2\nLyon,Nice,3\nLyon,Brest,-1", { column: "c", na: -1 }],
    ["plant,Paris,Nice\nLyon,,3\nLille,2,-", {}],
  ])("fills what %j leaves out", async (table, keys) => {
    expect(await read(cost(keys), table, SETS)).toMatchObject({
      cost: { entries: [1, 3], values: [3, 2], fallback: 0 },
      notes: [],
    });
  });

  test.each([
    ["plant,city,cost\nLille,Pariss,2", {}, `"Pariss" is no label of "city". Did you mean "Paris"?`],
    ["plant,city,cost\nLille,Paris,#REF!", {}, `"#REF!" is no number`],
    ["plant,city,cost\nLille,Paris,2\nLille,paris,3", {}, "has a row already"],
    ["plant,city,cost\nLille,Paris,2", { default: "none" }, `Expected a number, but found "none"`],
    [
      "plant,city,cost\nLille,Paris,2",
      { default: undefined },
      `no row for "Lyon", "Paris". Add it, or give a "default".`,
    ],
  ])("does not hide %j", async (table, keys, message) =>
    expect(await refusal(read(cost(keys), table, SETS))).toContain(message),
  );

  test("takes two spellings for one label", async () => {
    const { labels, notes } = await read(cost(), "plant,city,cost\nLyon,Paris,4\nLille,paris,2");
    expect([labels("city"), notes]).toEqual([["Paris"], [expect.stringContaining(`"paris" was read as "Paris"`)]]);
  });

  test("keeps only the rows that exist, past any product of the sets", async () => {
    const rows = [
      [99_999, 100_000, 5],
      [1, 2, 8],
    ];
    const found = await read({ c: { over: ["a", "b"], default: "inf" } }, csv([["a", "b", "c"], ...rows]), {
      a: 100_000,
      b: 100_000,
    });
    expect(found.c).toEqual({ entries: [1, 99_998 * 100_000 + 99_999], values: [8, 5], fallback: Infinity });
  });
});
