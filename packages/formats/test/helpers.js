import { InputError, rowAtPoint, variableNames } from "@chancebound/core/internal";
import { strToU8, zipSync } from "fflate";

/** The message with which a promise is refused. Anything but an InputError is a failure. */
export async function refusal(promise) {
  const outcome = await promise.then(
    () => new Error("The input was accepted."),
    (error) => error,
  );
  if (outcome instanceof InputError) return outcome.message;
  throw outcome;
}

export function costs(problem) {
  return Object.fromEntries(variableNames(problem).map((name, j) => [name, problem.objective.coefficients[j]]));
}

/** A chance row's value g(x, ξ). */
export function rowValue(row, x, xi) {
  const { constant, slopes, components } = rowAtPoint(row, Float64Array.from(x));
  return slopes.reduce((sum, slope, k) => sum + slope * xi[components[k]], constant);
}

/** The first table's columns, by the labels of the first variable. */
export function columnsByLabel({ sources: [{ values, width }], variables }) {
  const { labels } = variables.blocks[0].over[0];
  return Object.fromEntries(labels.map((label, k) => [label, [...values.filter((_, cell) => cell % width === k)]]));
}

/**
 * A minimal xlsx file. A Date becomes a date cell, null an empty one, and `{ xml }` a cell with these attributes and
 * contents. `edits` has pairs of a text in its parts and what replaces it.
 */
export function workbook(sheets, edits = []) {
  const main = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`;
  const relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const cell = (value, at) => {
    if (value === null) return "";
    if (value.xml) return `<c r="${at}" ${value.xml}</c>`;
    if (value instanceof Date) return `<c r="${at}" s="1"><v>${value / 86_400_000 + 25_569}</v></c>`;
    return typeof value === "number"
      ? `<c r="${at}"><v>${value}</v></c>`
      : `<c r="${at}" t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const row = (cells, r) =>
    `<row r="${r + 1}">${cells.map((value, c) => cell(value, `${"ABCDEFGH"[c]}${r + 1}`)).join("")}</row>`;
  const each = (make) =>
    Object.keys(sheets)
      .map((name, k) => make(name, k + 1))
      .join("");
  const parts = {
    "xl/workbook.xml": `<workbook ${main} xmlns:r="${relations}"><sheets>${each((name, k) => `<sheet name="${name}" sheetId="${k}" r:id="r${k}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${each((_, k) => `<Relationship Id="r${k}" Type="${relations}/worksheet" Target="worksheets/sheet${k}.xml"/>`)}<Relationship Id="s" Type="${relations}/styles" Target="styles.xml"/></Relationships>`,
    "xl/styles.xml": `<styleSheet ${main}><cellXfs count="2"><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
  };
  Object.values(sheets).forEach((rows, k) => {
    parts[`xl/worksheets/sheet${k + 1}.xml`] =
      `<worksheet ${main}><sheetData>${rows.map(row).join("")}</sheetData></worksheet>`;
  });
  return zipSync(
    Object.fromEntries(
      Object.entries(parts).map(([path, xml]) => [
        path,
        strToU8(edits.reduce((text, edit) => text.replaceAll(...edit), xml)),
      ]),
    ),
  );
}
