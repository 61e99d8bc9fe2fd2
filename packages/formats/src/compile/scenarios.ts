import type { RowChoice, TableSource } from "@chancebound/core/internal";
import { indexedName } from "@chancebound/core/internal";
import { isOn } from "../document/validate.js";
import { componentsFrom } from "../expression/quantity.js";
import { entryCount, entryLabels } from "../labels.js";
import type { ScenarioData } from "../scenarios/data.js";
import { groupsOf, requireIndependence } from "../scenarios/groups.js";
import { fileMember, inlineMember, type Member } from "../scenarios/member.js";
import { requireNoPrices } from "../scenarios/prices.js";
import { shapeOf } from "../scenarios/runs.js";
import { joinedSource } from "../scenarios/source.js";
import type { InlineScenarios, ScenarioFile } from "../table-keys.js";
import { counted, quote } from "../wording.js";
import type { Context, Item } from "./context.js";

/** Quantities that move together share their rows, so what one says of them goes for all. */
function isSampled(members: readonly Member[], { weights }: TableSource): boolean {
  const [yes, no] = [true, false].map((wanted) =>
    members.find(({ entry }) => entry.sample !== undefined && isOn(entry.sample) === wanted),
  );
  if (!yes) return false;
  const place = yes.place.at("sample");
  if (no) throw no.place.at("sample").fault(`This shares its rows with ${quote(yes.name)}, which are a sample.`);
  const { length, overlaps } = shapeOf(members);
  if (overlaps) {
    throw place.fault(
      `Runs of ${counted(length, "row")} that overlap are no independent draws. Give "stride: ${length}" or more.`,
    );
  }
  if (!weights) return true;
  const advice = "If the weights count how often each row was seen, list each draw in a row of its own.";
  throw place.fault(`A sample's rows are equally likely draws, so it takes no "weights". ${advice}`);
}

const columnsOf = ({ name, over }: Member) =>
  Array.from({ length: entryCount(over) }, (_, entry) => indexedName(name, entryLabels(over, entry)));

/** Adds one source for each group of quantities that move together, and returns a way to describe them. */
export function addScenarios(
  files: readonly Item<ScenarioFile>[],
  inline: readonly Item<InlineScenarios>[],
  context: Context,
  choice: RowChoice = (table) => table,
): () => ScenarioData[] {
  const { names } = context;
  const groups = groupsOf([
    ...files.map((item) => fileMember(item, context)),
    ...inline.map((item) => inlineMember(item, context)),
  ]);
  const added = groups.map((group) => {
    const members = group.flat();
    const { table, leftOut, history } = joinedSource(group, (count) => {
      for (const { layout, over, place } of members) if (layout) names.reserve(count * entryCount(over), place);
    });
    requireNoPrices(members, table);
    const sample = isSampled(members, table);
    const source = sample ? { ...table, sample } : table;
    let next = names.addSource(choice(source, names.sources.length, history));
    for (const { name, place, over } of members) {
      const first = next;
      names.add(name, place, () => componentsFrom(over, first));
      next += entryCount(over);
    }
    return { source, members, leftOut };
  });
  requireIndependence(
    groups,
    added.map(({ source }) => source.weights),
  );
  return () =>
    added.map(({ source, members, leftOut }) => ({ ...source, columns: members.flatMap(columnsOf), leftOut }));
}
