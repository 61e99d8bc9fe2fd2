import { scenarioCount, type TableSource } from "@chancebound/core/internal";
import { byteOrderMark, csvCell } from "../csv.js";

const PIECE_LENGTH = 1 << 16;

/** A table of scenarios as the model sees it. */
export interface ScenarioData extends TableSource {
  /** The name of each of the `width` components, such as `demand[north]`. */
  readonly columns: readonly string[];
  /** What was left out of the files, and why, in a sentence each. */
  readonly leftOut: readonly string[];
}

/**
 * Writes a row for each scenario, in pieces of text. Several tables stand one below the other, each with its name in a
 * first column and its values in columns of their own.
 */
export function* scenarioCsv(tables: readonly ScenarioData[]): Generator<string> {
  const isWeighted = tables.some(({ weights }) => weights);
  const columns = tables.flatMap((table) => table.columns);
  const header = [
    ...(tables.length > 1 ? ["table"] : []),
    "scenario",
    ...(isWeighted ? ["probability"] : []),
    ...columns,
  ];
  let text = `${byteOrderMark([...header, ...tables.flatMap(({ scenarioNames = [] }) => scenarioNames)])}${header.map(csvCell)}\n`;
  let before = 0;
  for (const table of tables) {
    const { name, width, values, weights, scenarioNames } = table;
    const count = scenarioCount(table);
    const lead = tables.length > 1 ? `${csvCell(name)},` : "";
    const [left, right] = [before + 1, columns.length - before - width].map((cells) => ",".repeat(cells));
    for (let s = 0; s < count; s++) {
      const weight = isWeighted ? `,${weights?.[s] ?? 1 / count}` : "";
      text += `${lead}${csvCell(scenarioNames?.[s] ?? String(s + 1))}${weight}${left}${values.subarray(s * width, (s + 1) * width)}${right}\n`;
      if (text.length < PIECE_LENGTH) continue;
      yield text;
      text = "";
    }
    before += width;
  }
  yield text;
}
