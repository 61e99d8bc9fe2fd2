import {
  boundRounding,
  type ChanceConstraint,
  type Clock,
  cutoffRule,
  type LinearProgram,
  listOutcomes,
  type Problem,
  type Search,
} from "@chancebound/core/internal";
import type { ScenarioModel } from "@chancebound/scenarios/internal";
import { type BinaryCone, type Emphasis, impliedBox, loadSolver } from "@chancebound/solver/internal";
import { type Block, type Decomposition, decompose } from "../blocks.js";
import { boundedProgram } from "../task.js";
import { BlockSearch } from "./block-search.js";
import { BRANCH_AND_PRICE, BranchAndPrice } from "./branch-and-price.js";
import { coneRequirement } from "./cone-bounds.js";
import type { Requirement } from "./requirement.js";
import { tableRequirement } from "./scenario-bounds.js";

const IMPLICIT_ENUMERATION = "implicit-enumeration";

/** Beyond this many coefficients in a block's scenarios, or linking rows, the searches and the master are too slow. */
const MOST = { entries: 4e6, linking: 1000 };

/** Searches until the clock expires, and returns whether another turn could gain more. */
type Turn = (clock: Clock) => Promise<boolean>;

const isOneBlock = ({ blocks, linking }: Decomposition, { cost }: LinearProgram) =>
  linking.length === 0 && blocks[0].variables.length === cost.length;

/** The method that suits a problem on tables whose chance rows hold binaries only, if any does. */
export function blockMethodFor(problem: Problem): string | undefined {
  const program = boundedProgram(problem);
  const found = decompose(problem, program);
  if (typeof found === "string" || found.blocks.length === 0 || found.linking.length > MOST.linking) return undefined;
  const rowCount = (entry: ChanceConstraint) => entry.rows.length * (listOutcomes(problem, entry)?.count ?? Infinity);
  const entries = ({ variables, chance }: Block) =>
    variables.length * chance.reduce((sum, entry) => sum + rowCount(entry), 0);
  if (found.blocks.some((block) => entries(block) > MOST.entries)) return undefined;
  return isOneBlock(found, program) ? IMPLICIT_ENUMERATION : BRANCH_AND_PRICE;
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
    search.raiseBound(boundRounding(program)(bound + offset), IMPLICIT_ENUMERATION);
    return clock.expired();
  };
}

/** Undefined if the model does not fall into blocks, or one has no requirement. */
async function open(
  problem: Problem,
  plain: LinearProgram,
  requirementsOf: (block: Block) => Requirement[],
  search: Search,
  emphasis: Emphasis,
): Promise<Turn | undefined> {
  const program = { ...plain, ...impliedBox(plain) };
  const decomposition = decompose(problem, program);
  if (typeof decomposition === "string") return undefined;
  const searches = decomposition.blocks.map(
    (block) => new BlockSearch(block.variables, block.rows, requirementsOf(block)),
  );
  if (searches.some(({ requirements }) => requirements.length === 0)) return undefined;
  if (isOneBlock(decomposition, program)) return enumeration(program, searches[0], search);
  const tree = new BranchAndPrice(await loadSolver(), program, decomposition, searches, search, emphasis);
  return (clock) => tree.run(clock);
}

/** The model has a table for each of the problem's entries, and the search has the model's points. */
export function priceTables(problem: Problem, { program, tables }: ScenarioModel, search: Search, emphasis: Emphasis) {
  const requirementsOf = ({ variables, chance }: Block) =>
    chance.map((entry) => tableRequirement(variables, tables[problem.chance.indexOf(entry)]));
  return open(problem, program, requirementsOf, search, emphasis);
}

/** The program and the cones are the problem's exact form, in its own variables. */
export function priceCones(
  problem: Problem,
  program: LinearProgram,
  cones: readonly BinaryCone[],
  search: Search,
  emphasis: Emphasis,
) {
  const requirementsOf = ({ variables }: Block) =>
    cones
      .filter(({ linear, gains }) => variables.includes(gains.indices[0] ?? linear.indices[0]))
      .map((cone) => coneRequirement(variables, cone));
  return open(problem, program, requirementsOf, search, emphasis);
}
