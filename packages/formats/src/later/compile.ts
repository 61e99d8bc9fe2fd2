import type { Problem } from "@chancebound/core/internal";
import type { LaterPass } from "../compile/row-context.js";
import type { Model } from "../model.js";
import type { Place } from "../place.js";
import { type LaterVariable, laterVariables } from "./declared.js";
import { SubstitutionPass } from "./substitution.js";
import { LaterTails } from "./tails.js";
import { TwoStagePass } from "./two-stage.js";

export interface Compiler {
  /** One pass over the model. Its formulas of random quantities have no place among the sources yet. */
  pass(model: Model, later: LaterPass): Problem;
  placed(problem: Problem): Problem;
}

function withVariables(model: Model, later: readonly LaterVariable[], kept: readonly LaterVariable[]): Model {
  const first = Object.entries(model.variables ?? {}).filter(([name]) => !later.some((one) => one.name === name));
  return { ...model, variables: Object.fromEntries([...first, ...kept.map(({ name, entry }) => [name, entry])]) };
}

/** Each cvar( ) of free later variables adds variables of its own, which show only once the call is read. */
function twoStages(
  model: Model,
  declared: readonly LaterVariable[],
  survey: TwoStagePass,
  { pass, placed }: Compiler,
  root: Place,
): Problem {
  const gapped = Object.keys(model.variables ?? {}).find((name) => model.variables?.[name]?.type === "semicontinuous");
  if (gapped !== undefined) {
    const advice = `Give it a binary variable "on", and write min * on <= ${gapped} <= max * on.`;
    throw root
      .at("variables", gapped)
      .fault(`A semicontinuous variable cannot stand beside later variables that equalities do not fix. ${advice}`);
  }
  survey.requireOneTable();
  for (const tails = new LaterTails(declared); ; ) {
    const later = [...declared, ...tails.excesses];
    const stages = new TwoStagePass(later, tails);

    const problem = pass(
      withVariables({ ...model, variables: { ...model.variables, ...tails.thresholds } }, later, later),
      stages,
    );
    if (tails.hasGrown()) continue;
    const beyond = problem.target ? "probability( )" : problem.convex?.terms[0].name;
    if (beyond !== undefined) {
      const advice = "Give abs, max or min a variable of its own, and bound it by rows.";
      throw root.fault(
        `${beyond} cannot stand in a model whose later variables are not fixed by equalities. ${advice}`,
      );
    }
    const split = stages.split(problem, root);
    tails.requireCosted(split);
    return placed(split);
  }
}

/**
 * Compiles a model with later variables or rules. A first pass reads the constraints alone. If their equalities fix every
 * later variable, a second one puts what they equal in their place, and the problem is an ordinary one. Otherwise it gets
 * a later stage.
 */
export function compileLater(model: Model, compiler: Compiler, root: Place): Problem {
  const later = laterVariables(model, root);
  if (model.base === undefined && later.length === Object.keys(model.variables ?? {}).length) {
    throw root.at("variables").fault(`Every variable has "after". At least one must be chosen beforehand.`);
  }
  const survey = new TwoStagePass(later);
  const noObjective = { minimize: model.base === undefined ? 0 : undefined, maximize: undefined };
  compiler.pass({ ...withVariables(model, later, later), ...noObjective, chance: undefined }, survey);
  const substitution = SubstitutionPass.after(survey);
  if (!substitution) return twoStages(model, later, survey, compiler, root);
  return substitution.finish(compiler.pass(withVariables(model, later, []), substitution), compiler.placed);
}
