import { createProblem, labelValues } from "@chancebound/core";
import { parseHTML } from "linkedom";
import { describe, expect, test } from "vitest";
import { html } from "../src/html.js";
import { arrangeValues, decisionBlocks } from "../src/selection.js";
import { decisionSeries, definedSeries } from "../src/series.js";
import { seriesFigures } from "../src/series-figures.js";

const MARKUP = `<script>x</script>`;
const set = (name, given) => ({
  name,
  labels: Array.isArray(given) ? given : Array.from({ length: given }, (_, k) => String(k + 1)),
});
const valuesOf = (blocks, x) => labelValues({ variables: { blocks } }, x);
const arranged = (blocks, x, room = { rows: 4, width: 40 }) =>
  arrangeValues(decisionBlocks({ variables: { blocks } }), valuesOf(blocks, x), room, 5);
const range = (length) => Array.from({ length }, (_, k) => k + 1);

describe("grids", () => {
  const [plant, city] = [set("plant", ["P", "Q"]), set("city", ["a", "b", "c"])];

  test("a variable over two sets, with gaps where it has no entry", () => {
    const blocks = [
      { name: "ship", over: [plant, city], entries: Float64Array.of(1, 3, 5) },
      { name: "cost", over: [] },
    ];
    const { grids, list } = arranged(blocks, [7, 0, 2.5, 9]);
    expect(grids).toEqual([
      {
        names: ["ship"],
        rows: [
          ["ship", "a", "b", "c"],
          ["P", "", "7", ""],
          ["Q", "0", "", "2.5"],
        ],
      },
    ]);
    expect(list.shown).toMatchObject([{ name: "cost", value: 9 }]);
  });

  test("variables that share a set stand side by side", () => {
    const { grids } = arranged(
      [
        { name: "make", over: [plant] },
        { name: "buy", over: [plant] },
      ],
      [1, 2, 3, 4],
    );
    expect(grids[0].rows).toEqual([
      ["plant", "make", "buy"],
      ["P", "1", "3"],
      ["Q", "2", "4"],
    ]);
  });

  test("a wide one is turned, and says what is cut", () => {
    const [{ rows, omitted }] = arranged([{ name: "x", over: [plant, set("t", 50)] }], range(100), {
      rows: 20,
      width: 30,
    }).grids;
    expect([rows[0], rows[20], omitted]).toEqual([["x", "P", "Q"], ["20", "20", "70"], "Not shown: 30 more rows."]);
  });

  test("a large one that is mostly 0 is listed", () => {
    const { grids, list } = arranged(
      [{ name: "x", over: [set("i", 9), set("j", 9)] }],
      range(81).map((k) => Number(k % 10 === 1)),
    );
    expect([grids, list.shown[1].name, list.zeros, list.smaller]).toEqual([[], "x[2,2]", 72, 4]);
  });
});

describe("charts over time", () => {
  const seriesOf = (over, x) => {
    const blocks = [{ name: "x", over }];
    return decisionSeries({ variables: { blocks } }, valuesOf(blocks, x));
  };

  test("only a set of time is drawn, in any position", () => {
    expect(seriesOf([set("project", 4)], range(4))).toEqual([]);
    const [{ panels }] = seriesOf([set("when", ["2024-01", "2024-02", "2024-03"]), set("unit", ["a", "b"])], range(6));
    expect(panels.map(({ name, lines: [points] }) => [name, points.map(({ value }) => value)])).toEqual([
      ["a", [1, 3, 5]],
      ["b", [2, 4, 6]],
    ]);
  });

  test("a long one is condensed, and keeps its peak", () => {
    const [{ panels, stride }] = seriesOf(
      [set("hour", 8000)],
      range(8000).map((k) => (k === 4321 ? 500 : 0)),
    );
    expect(panels[0].lines[0].filter(({ value }) => value > 0)).toMatchObject([
      { value: 500 / stride, band: [0, 500] },
    ]);
  });

  test("labels stay text", () => {
    const series = seriesOf([set("day", [MARKUP, `"><img>`, "c"]), set("unit", [MARKUP, "b"])], range(6));
    const { document } = parseHTML(html`<html><body>${seriesFigures(series)}</body></html>`.markup);
    expect(document.querySelectorAll("script, img").length).toBe(0);
    expect(document.querySelector(".wide svg").textContent).toContain(`"><img>`);
  });

  test("two sets of time give one heat map, the same way round in any order", () => {
    const [day, hour] = [set("day", 7), set("hour", 24)];
    const blocks = [
      { name: "x", over: [day, hour] },
      { name: "y", over: [hour, day] },
    ];
    const [x, y] = decisionSeries({ variables: { blocks } }, valuesOf(blocks, range(2 * 168)));
    for (const series of [x, y]) expect(series).toMatchObject({ form: "heat", set: hour, others: ["day"] });
    expect([x, y].map(({ panels }) => panels[1].lines[0][2].value)).toEqual([24 + 3, 168 + 2 * 7 + 2]);
    const { grids } = arranged(blocks, range(2 * 168), { rows: 31, width: 200 });
    expect(grids.map(({ rows }) => [rows.length, rows[0].length])).toEqual([
      [8, 25],
      [8, 25],
    ]);
  });

  test("a random definition has its quantiles at the model's risk", () => {
    // level[t] = t·ξ for ξ from 1 to 20.
    const problem = {
      ...createProblem({
        objective: [1],
        chance: [],
        sources: [{ kind: "table", name: "d", width: 1, values: Float64Array.from(range(20)) }],
      }),
      chance: [{ risk: 0.125 }],
      definitions: {
        starts: Int32Array.of(0, 1, 2, 3),
        variables: Int32Array.of(-1, -1, -1),
        components: Int32Array.of(0, 0, 0),
        coefficients: Float64Array.of(1, 2, 3),
        auxiliary: new Int32Array(0),
        blocks: [{ name: "level", over: [set("t", 3)], random: true, rows: Int32Array.of(0, 1, 2) }],
      },
    };
    const series = definedSeries(problem, Float64Array.of(0));
    expect(series[0].panels[0].lines[0][1]).toEqual({ at: 1, value: 20, band: [6, 10, 30, 36] });
    expect(html`${seriesFigures(series)}`.markup).toContain("the band from 12.5% to 87.5%");
  });
});
