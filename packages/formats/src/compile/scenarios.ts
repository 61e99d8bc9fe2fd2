import { componentsFrom } from "../expression/quantity.js";
import { entryCount } from "../labels.js";
import { fileMember, inlineMember } from "../scenarios/member.js";
import { groupsOf, noteNamesakes } from "../scenarios/pairing.js";
import { joinedSource } from "../scenarios/source.js";
import type { InlineScenarios, ScenarioFile } from "../tables/keys.js";
import type { Context, Item } from "./context.js";

/** Adds one source for each group of quantities that move together. */
export function addScenarios(
  files: readonly Item<ScenarioFile>[],
  inline: readonly Item<InlineScenarios>[],
  context: Context,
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
    let next = names.addSource(joinedSource(families));
    for (const { name, place, over } of members) {
      const first = next;
      names.add(name, place, () => componentsFrom(over, first));
      next += entryCount(over);
    }
  }
  noteNamesakes(groups);
}
