import { matrixRow, senseSign } from "@chancebound/core/internal";
import { portableNames } from "./names.js";
import type { NamedProgram } from "./program.js";

/** Some LP readers take no line over 255 characters. */
const LINE_WIDTH = 200;

function* wrapped(head: string, words: Iterable<string>): Generator<string> {
  let line = head;
  for (const word of words) {
    if (line.length + word.length > LINE_WIDTH) {
      yield line;
      line = " ";
    }
    line += ` ${word}`;
  }
  yield line;
}

function* lpLines({ program, sense, columnNames, rowNames }: NamedProgram): Generator<string> {
  const { cost, offset, lower, upper, integer, rows } = program;
  const signed = (value: number) => `${value < 0 ? "-" : "+"} ${Math.abs(value)}`;
  const side = (value: number) => String(value).replace("Infinity", value > 0 ? "+inf" : "inf");
  const sign = senseSign({ sense });
  yield sense === "minimize" ? "Minimize" : "Maximize";
  // Listing every variable here keeps their order.
  const objective = columnNames.map((name, j) => `${signed(sign * cost[j])} ${name}`);
  yield* wrapped(" obj:", offset === 0 ? objective : [...objective, signed(sign * offset)]);
  yield "Subject To";
  // Readers disagree on ranges, so one becomes two rows.
  const halves = rowNames.flatMap((name, i) => {
    const [low, high] = [rows.lower[i], rows.upper[i]];
    const limits =
      low === high ? [`= ${low}`] : [low > -Infinity ? `>= ${low}` : [], high < Infinity ? `<= ${high}` : []].flat();
    return limits.map((limit, k) => ({ i, limit, name: k > 0 ? `${name}.upper` : name }));
  });
  const labels = portableNames(halves.map(({ name }) => name));
  for (const [k, { i, limit }] of halves.entries()) {
    const { indices, values } = matrixRow(rows, i);
    const terms = Array.from(indices, (j, e) => `${signed(values[e])} ${columnNames[j]}`);
    yield* wrapped(` ${labels[k]}:`, [...(terms.length > 0 ? terms : [`0 ${columnNames[0]}`]), limit]);
  }
  yield "Bounds";
  for (const [j, name] of columnNames.entries()) {
    if (lower[j] === -Infinity && upper[j] === Infinity) yield ` ${name} free`;
    else if (lower[j] !== 0 || upper[j] < Infinity) yield ` ${side(lower[j])} <= ${name} <= ${side(upper[j])}`;
  }
  if (integer.includes(1)) {
    yield "Generals";
    yield* wrapped(
      "",
      columnNames.filter((_, j) => integer[j]),
    );
  }
  yield "End";
}

/** For each column, the positions of its entries in the matrix, and the row of each position. */
function byColumn({ program: { rows, cost } }: NamedProgram) {
  const starts = new Int32Array(cost.length + 1);
  for (const j of rows.indices) starts[j + 1]++;
  for (let j = 0; j < cost.length; j++) starts[j + 1] += starts[j];
  const [next, order, rowOf] = [
    starts.slice(),
    new Int32Array(rows.indices.length),
    new Int32Array(rows.indices.length),
  ];
  for (let i = 0; i < rows.lower.length; i++) rowOf.fill(i, rows.starts[i], rows.starts[i + 1]);
  rows.indices.forEach((j, e) => {
    order[next[j]++] = e;
  });
  return { entriesOf: (j: number) => order.subarray(starts[j], starts[j + 1]), rowOf };
}

function* mpsLines(named: NamedProgram): Generator<string> {
  const { program, sense, columnNames } = named;
  const { cost, offset, lower, upper, integer, rows } = program;
  const rowNames = portableNames(named.rowNames);
  const sign = senseSign({ sense });
  const entry = (first: string, second: string, value: unknown) =>
    `    ${first.padEnd(8)}  ${second.padEnd(8)}  ${value}`;
  const typeOf = (i: number) =>
    rows.lower[i] === rows.upper[i] ? "E" : rows.lower[i] > -Infinity ? "G" : rows.upper[i] < Infinity ? "L" : "N";
  yield "NAME          model";
  if (sense === "maximize") yield "OBJSENSE\n    MAX";
  yield "ROWS\n N  obj";
  for (const [i, name] of rowNames.entries()) yield ` ${typeOf(i)}  ${name}`;
  yield "COLUMNS";
  const { entriesOf, rowOf } = byColumn(named);
  for (const [j, name] of columnNames.entries()) {
    if (integer[j] && !integer[j - 1]) yield entry("MARKER", "'MARKER'", "'INTORG'");
    if (cost[j] !== 0 || entriesOf(j).length === 0) yield entry(name, "obj", sign * cost[j]);
    for (const e of entriesOf(j)) yield entry(name, rowNames[rowOf[e]], rows.values[e]);
    if (integer[j] && !integer[j + 1]) yield entry("MARKER", "'MARKER'", "'INTEND'");
  }
  yield "RHS";
  if (offset !== 0) yield entry("RHS", "obj", -sign * offset);
  for (const [i, name] of rowNames.entries()) {
    const side = typeOf(i) === "L" ? rows.upper[i] : rows.lower[i];
    if (side !== 0 && Number.isFinite(side)) yield entry("RHS", name, side);
  }
  const ranged = [...rowNames.keys()].filter((i) => typeOf(i) === "G" && rows.upper[i] < Infinity);
  if (ranged.length > 0) yield "RANGES";
  for (const i of ranged) yield entry("RANGE", rowNames[i], rows.upper[i] - rows.lower[i]);
  yield "BOUNDS";
  for (const [j, name] of columnNames.entries()) {
    const bound = (type: string, value: unknown = "") => ` ${type}${entry("BOUND", name, value).slice(3)}`.trimEnd();
    if (lower[j] === -Infinity) yield bound(upper[j] === Infinity ? "FR" : "MI");
    else if (lower[j] !== 0) yield bound("LO", lower[j]);
    // An integer variable without an upper bound is read as binary.
    if (upper[j] < Infinity) yield bound("UP", upper[j]);
    else if (integer[j] && lower[j] > -Infinity) yield bound("PL");
  }
  yield "ENDATA";
}

/** The text of a free MPS or CPLEX-LP file, in pieces. Numbers keep all their digits, and names are made safe. */
export function* programText(named: NamedProgram, format: "mps" | "lp"): Generator<string> {
  const safe = { ...named, columnNames: portableNames(named.columnNames) };
  let piece = "";
  for (const line of format === "mps" ? mpsLines(safe) : lpLines(safe)) {
    piece += `${line}\n`;
    if (piece.length < 1 << 16) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}
