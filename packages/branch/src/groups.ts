import { type Clock, INTEGER_MARGIN } from "@chancebound/core/internal";
import { pickScenarios, type ScenarioModel } from "@chancebound/scenarios/internal";
import { type Range, refute } from "./refutation.js";

/** `weak` means that the groups have solutions too good to refute the range, however long the search. */
export type GroupVerdict = "refuted" | "weak" | "open";

/** A group whose first tries fall this far short of its share dooms the attempt. */
const TOLERATED_SHORTAGE = 0.25;
const ADJUSTMENT = 0.08;

/** Dealing back and forth keeps the first group from getting the worst of every round. */
function deal(scenarios: number, count: number): number[][] {
  const groups = Array.from({ length: count }, (): number[] => []);
  for (let s = 0; s < scenarios; s++)
    groups[Math.floor(s / count) % 2 === 0 ? s % count : count - 1 - (s % count)].push(s);
  return groups;
}

/**
 * Deals one table's scenarios into groups, and proves for each that some weight must fail within it. If those weights
 * sum to more than the budget, the range holds no solution. A tree grows exponentially with its budget, so many small
 * ones prove far more in the same time than one large one. The scenarios should be sorted by slack, which makes the
 * groups alike.
 */
export async function refuteByGroups(
  { program, tables }: ScenarioModel,
  { table: split, count, effort, ...range }: Range & { table: number; count: number; effort: number },
  clock: Clock,
): Promise<GroupVerdict> {
  const table = tables[split];
  // Passing a whole budget takes a whole unit more.
  const unit = table.weights.every(Number.isInteger) ? 1 : 0;
  const end = clock.effort() + effort;
  const fairShare = (table.budget + unit) / count;
  if (fairShare === 0) return "weak";
  let owed = table.budget + unit;
  let [found, opened] = [0, 0];
  for (const [group, picks] of deal(table.count, count).entries()) {
    const groupsLeft = count - group;
    const allowed = (end - clock.effort()) / groupsLeft;
    const step = Math.max(unit, ADJUSTMENT * fairShare);
    const whole = (weight: number) => (unit ? Math.ceil(weight - INTEGER_MARGIN) : weight);
    const proves = async (weight: number, effort: number) => {
      const part = pickScenarios(table, picks, weight - unit);
      const { status } = await refute({ program, tables: tables.with(split, part) }, range, effort, clock);
      found += Number(status === "found");
      opened += Number(status === "open");
      return status === "refuted";
    };
    const deadline = clock.effort() + allowed;
    let weight = whole(owed / groupsLeft);
    while (weight > 0 && !(await proves(weight, 1.5 * allowed))) {
      weight = whole(weight - step);
      const hopeless = groupsLeft === 1 || (owed - weight) / (groupsLeft - 1) > (1 + TOLERATED_SHORTAGE) * fairShare;
      if (hopeless || weight < fairShare / 2 || clock.effort() > end || clock.expired())
        return found > opened ? "weak" : "open";
    }
    // An easy group takes on more, to spare the later ones.
    for (
      let more = whole(weight + step);
      more <= owed && clock.effort() < deadline - allowed / 2;
      more = whole(more + step)
    ) {
      if (!(await proves(more, deadline - clock.effort()))) break;
      weight = more;
    }
    owed -= Math.max(0, weight);
    if (owed <= 0) return "refuted";
  }
  return "open";
}
