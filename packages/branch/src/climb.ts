import type { Clock, ScenarioModel } from "@chancebound/core";
import { type Bracket, isConfirmed } from "./bracket.js";
import { refuteByGroups } from "./groups.js";
import { refute } from "./refutation.js";
import { Screen } from "./screen.js";
import { canLiftObjective, ceilingFor } from "./targets.js";

/** A table is split once more scenarios than this may fail, into groups where at first about `FIRST_REACH` may. */
const SPLIT_REACH = 80;
const FIRST_REACH = 12;
const FIRST_EFFORT = 0.25;
const MAX_STRIDE = 0.6;
const MIN_STRIDE = 0.04;

/**
 * Raises the bound by refuting ever higher ceilings, with strides that keep each proof about twice as dear as the
 * last. It ends when the clock expires, or when rounding stops it.
 */
export async function climb(model: ScenarioModel, bracket: Bracket, clock: Clock): Promise<void> {
  const { program, tables } = model;
  const liftable = canLiftObjective(model);
  const reaches = tables.map(
    ({ budget, weights }) => (budget * weights.length) / weights.reduce((sum, w) => sum + w, 0),
  );
  const table = reaches.indexOf(Math.max(...reaches));
  let groups = reaches[table] > SPLIT_REACH ? Math.round(reaches[table] / FIRST_REACH) : 1;
  let screen: Screen | undefined;
  let [effort, stride, setbacks] = [FIRST_EFFORT, 0.4, 0];

  for (let attempts = 0; !clock.expired() && setbacks < 20 && attempts < 500; attempts++) {
    const [bound, incumbent] = [bracket.bound(), bracket.incumbent()];
    const { x: near, objective = Infinity } = incumbent ?? {};
    const size = Math.abs(incumbent ? objective : bound) || 1;
    const low = bound > -Infinity ? bound : objective - size * 4 ** attempts;
    const goal = ceilingFor(program, low + stride * (incumbent ? objective - low : size));
    if (!(goal.bound > bound && goal.bound < Infinity)) return;
    const range = { ceiling: goal.ceiling, floor: liftable ? goal.ceiling : Math.min(bound, goal.ceiling), near };
    if (near) screen ??= new Screen(model, near);
    const screened = screen?.screened() ?? model;
    const start = clock.effort();
    const verdict =
      groups > 1
        ? { status: await refuteByGroups(screened, { ...range, table, count: groups, effort }, clock) }
        : await refute(screened, range, effort, clock);
    const used = (clock.effort() - start) / effort;

    if (verdict.status === "refuted") {
      bracket.raiseBound(goal.bound);
      if (groups > 1) effort *= 1.3;
      else {
        stride = Math.max(MIN_STRIDE, Math.min(MAX_STRIDE, stride * (used < 0.25 ? 1.5 : 1)));
        effort = Math.max(effort, 4 * used * effort);
      }
    } else if (verdict.status === "found") {
      if (!(await isConfirmed(bracket, verdict.x, goal.ceiling)) && !screen?.widen(verdict.x)) setbacks++;
    } else if (verdict.status === "weak" && stride < 0.25) groups = Math.floor(groups / 2);
    else {
      if (verdict.status === "open") effort *= 2;
      stride = Math.max(MIN_STRIDE, stride / 1.7);
    }
  }
}
