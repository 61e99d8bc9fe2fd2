import { type History, printable, type TableSource } from "@chancebound/core/internal";
import { entryCount } from "../labels.js";
import { counted, quoteSome } from "../wording.js";
import type { Group } from "./groups.js";
import { historyOf } from "./history.js";
import { Join, makesRuns } from "./join.js";
import type { Member } from "./member.js";
import { Runs, shapeOf } from "./runs.js";

// Makes one table of scenarios of the quantities that move together.

interface Scenarios {
  readonly values: Float64Array;
  /** The row of the lead that names each. */
  readonly rows: readonly number[];
  /** How much was skipped, and its names. */
  readonly skipped: { readonly share: string; readonly names: readonly string[] };
}

/** Is told how many scenarios there may be, before their memory is taken. */
type Reserve = (count: number) => void;

function singleRows(join: Join, reserve: Reserve): Scenarios {
  const { order, parts, width, weights, lead } = join;
  reserve(order.length);
  const values = new Float64Array(order.length * width);
  const rows: number[] = [];
  const names = [...join.unpaired];
  for (const row of order) {
    const isWhole = parts.every((part) => join.copy(part, row, values, rows.length * width));
    if (isWhole && !Number.isNaN(weights?.[row])) rows.push(row);
    else names.push(join.nameOf(row));
  }
  if (rows.length === 0) {
    throw lead.place.fault(
      `Every scenario of ${lead.origin} has a cell that holds no number. ${join.firstGap ?? ""}`.trim(),
    );
  }
  return {
    values,
    rows,
    skipped: { share: `${names.length} of ${counted(rows.length + names.length, "scenario")}`, names },
  };
}

function runsOfRows(join: Join, members: readonly Member[], width: number, reserve: Reserve): Scenarios {
  const { lead, order } = join;
  const { back, forward } = shapeOf(members);
  const runs = new Runs(join);
  const anchors = runs.anchors.filter((anchor) => runs.isWhole(anchor));
  if (anchors.length === 0) {
    const size = back + forward === 1 ? "two adjacent" : `${back + forward + 1} consecutive`;
    const cause = `${lead.origin} has no ${size} rows with all their numbers, so it has no ${forward > 0 ? "window" : "step"}.`;
    throw lead.place.fault(`${cause} ${join.firstGap ?? ""}`.trim());
  }
  reserve(anchors.length);
  const values = new Float64Array(anchors.length * width);
  for (const [s, anchor] of anchors.entries()) runs.copy(anchor, values, s * width);
  const names = [...join.unpaired, ...runs.gaps, ...runs.misfits];
  const all = runs.anchors.length + runs.misfits.length;
  const share =
    back === 1 && forward === 0 && runs.misfits.length === 0
      ? `${counted(names.length, "row")}, with the steps to and from ${names.length > 1 ? "them" : "it"},`
      : `${all - anchors.length} of ${counted(all, "scenario")}`;
  return { values, rows: anchors.map((anchor) => order[anchor]), skipped: { share, names } };
}

/** One table for all the quantities of a group, side by side in their order, with what was left out of it and why. */
export function joinedSource(
  group: Group,
  reserve: Reserve,
): { table: TableSource; leftOut: string[]; history?: () => History } {
  const members = group.flat();
  const join = new Join(group);
  const { lead } = join;
  const width = members.reduce((sum, { over }) => sum + entryCount(over), 0);
  const { values, rows, skipped } = makesRuns(lead)
    ? runsOfRows(join, members, width, reserve)
    : singleRows(join, reserve);
  if (skipped.names.length > 0) {
    const names = quoteSome(skipped.names, 5);
    const note =
      `Skipped ${skipped.share} in ${lead.origin} for missing values: ${names}. ${join.firstGap ?? ""}`.trim();
    lead.place.warn(note);
    join.leftOut.push(note);
  }
  const table: TableSource = {
    kind: "table",
    name: printable(members.map(({ name }) => name).join(", ")),
    width,
    values: values.subarray(0, rows.length * width),
    weights: join.weightsOf(rows),
    scenarioNames: lead.rowNames || rows.length < lead.count ? rows.map((row) => join.nameOf(row)) : undefined,
  };
  return { table, leftOut: [...new Set(join.leftOut)], history: historyOf(join, rows, table, makesRuns(lead)) };
}
