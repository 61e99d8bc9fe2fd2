import type { RowChoice, TableSource } from "@chancebound/core/internal";
import { isOn } from "../document/validate.js";
import { componentsFrom } from "../expression/quantity.js";
import { entryCount } from "../labels.js";
import { notePrices } from "../scenarios/levels.js";
import { fileMember, inlineMember, type Member } from "../scenarios/member.js";
import { groupsOf, noteNamesakes } from "../scenarios/pairing.js";
import { joinedSource } from "../scenarios/source.js";
import type { InlineScenarios, ScenarioFile } from "../tables/keys.js";
import { quote } from "../wording.js";
import type { Context, Item } from "./context.js";

/** Quantities that move together share their rows, so what one says of them goes for all. */
function isSampled(members: readonly Member[], { weights }: TableSource): boolean {
  const [yes, no] = [true, false].map((wanted) =>
    members.find(({ entry }) => entry.sample !== undefined && isOn(entry.sample) === wanted),
  );
  if (!yes) return false;
  if (no) throw no.place.at("sample").fault(`This shares its rows with ${quote(yes.name)}, which are a sample.`);
  if (!weights) return true;
  const advice = "If the weights count how often each row was seen, list each draw in a row of its own.";
  throw yes.place.at("sample").fault(`A sample's rows are equally likely draws, so it takes no "weights". ${advice}`);
}

/** Adds one source for each group of quantities that move together. */
export function addScenarios(
  files: readonly Item<ScenarioFile>[],
  inline: readonly Item<InlineScenarios>[],
  context: Context,
  choice: RowChoice = (table) => table,
): void {
  const { names } = context;
  const groups = groupsOf([
    ...files.map((item) => fileMember(item, context)),
    ...inline.map((item) => inlineMember(item, context)),
  ]);
  for (const families of groups) {
    const members = families.flat();
    const rows = Math.max(...members.map(({ count }) => count));
    for (const { file, over, place } of members) if (file) names.reserve(rows * entryCount(over), place);
    const table = joinedSource(families);
    notePrices(members, table);
    const sample = isSampled(members, table);
    let next = names.addSource(choice(sample ? { ...table, sample } : table, names.sources.length));
    for (const { name, place, over } of members) {
      const first = next;
      names.add(name, place, () => componentsFrom(over, first));
      next += entryCount(over);
    }
  }
  noteNamesakes(groups);
}
