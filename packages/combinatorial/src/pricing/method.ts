import {
  type ChanceConstraint,
  type Clock,
  cutoffRule,
  type LinearProgram,
  listOutcomes,
  type Problem,
  type Search,
} from "@chancebound/core/internal";
import type { ScenarioModel } from "@chancebound/scenarios/internal";
import { type Emphasis, impliedBox, loadSolver } from "@chancebound/solver/internal";
import { type Block, decompose } from "../blocks.js";
import { boundedProgram } from "../task.js";
import { BlockSearch } from "./block-search.js";
import { BRANCH_AND_PRICE, BranchAndPrice } from "./branch-and-price.js";

export const IMPLICIT_ENUMERATION = "implicit-enumeration";

/** Beyond this many coefficients in a block's scenarios, or linking rows, the searches and the master are too slow. */
const MOST = { entries: 4e6, linking: 1000 };

/** Searches until the clock expires, and returns whether another turn could gain more. */
type Turn = (clock: Clock) => Promise<boolean>;

/** The method that suits a problem on tables whose chance rows hold binaries only, if any does. */
export function blockMethodFor(problem: Problem): string | undefined {
  const program = boundedProgram(problem);
  const found = decompose(problem, program);
  if (typeof found === "string" || found.blocks.length === 0 || found.linking.length > MOST.linking) return undefined;
  const rowCount = (entry: ChanceConstraint) => entry.rows.length * (listOutcomes(problem, entry)?.count ?? Infinity);
  const entries = ({ variables, chance }: Block) =>
    variables.length * chance.reduce((sum, entry) => sum + rowCount(entry), 0);
  if (found.blocks.some((block) => entries(block) > MOST.entries)) return undefined;
  const isOneBlock = found.linking.length === 0 && found.blocks[0].variables.length === program.cost.length;
  return isOneBlock ? IMPLICIT_ENUMERATION : BRANCH_AND_PRICE;
}

/** A model that is one block needs no prices. */
function enumeration(program: LinearProgram, block: BlockSearch, search: Search): Turn {
  const { cost, offset } = program;
  const cutoffBelow = cutoffRule(program, search.settings.gap);
  return async (clock) => {
    const bound = await block.minimize({
      cost,
      box: program,
      cutoff: cutoffBelow(search.incumbent()?.objective ?? Infinity) - offset,
      onFound(choice, value) {
        search.offer(Float64Array.from(choice), IMPLICIT_ENUMERATION);
        return cutoffBelow(value + offset) - offset;
      },
      emphasis: "solutions",
      clock,
    });
    search.raiseBound(bound + offset, IMPLICIT_ENUMERATION);
    return clock.expired();
  };
}

/** For a problem that `blockMethodFor` accepts. The model has a table for each of its entries, and the search its points. */
export async function openBlockMethod(
  problem: Problem,
  { program: plain, tables }: ScenarioModel,
  search: Search,
  emphasis: Emphasis,
): Promise<Turn> {
  const program = { ...plain, ...impliedBox(plain) };
  const decomposition = decompose(problem, program);
  if (typeof decomposition === "string") return async () => false;
  const searches = decomposition.blocks.map(
    ({ variables, rows, chance }) =>
      new BlockSearch(
        variables,
        rows,
        chance.map((entry) => tables[problem.chance.indexOf(entry)]),
      ),
  );
  if (decomposition.linking.length === 0 && decomposition.blocks[0].variables.length === program.cost.length)
    return enumeration(program, searches[0], search);
  const tree = new BranchAndPrice(await loadSolver(), { program, tables }, decomposition, searches, search, emphasis);
  return (clock) => tree.run(clock);
}
