import { InputError, type Problem } from "@chancebound/core/internal";
import type { LaterPass } from "../compile/row-context.js";
import type { Model } from "../model.js";
import type { Place } from "../place.js";
import { quoteSome } from "../wording.js";
import { type LaterVariable, laterVariables } from "./declared.js";
import { SubstitutionPass } from "./substitution.js";
import { TwoStagePass } from "./two-stage.js";

/** One pass of the compiler. */
export type Compile = (model: Model, later: LaterPass) => Problem;

function withVariables(model: Model, later: readonly LaterVariable[], kept: readonly LaterVariable[]): Model {
  const first = Object.entries(model.variables ?? {}).filter(([name]) => !later.some((one) => one.name === name));
  return { ...model, variables: Object.fromEntries([...first, ...kept.map(({ name, entry }) => [name, entry])]) };
}

/**
 * Compiles a model with later variables. A first pass reads the constraints alone. If their equalities fix every later
 * variable, a second one puts what they equal in their place, and the problem is an ordinary one. Otherwise it gets a
 * later stage.
 */
export function compileLater(model: Model, compile: Compile, root: Place): Problem {
  const later = laterVariables(model, root);
  if (model.base === undefined && later.length === Object.keys(model.variables ?? {}).length) {
    throw root.at("variables").fault(`Every variable has "after". At least one must be chosen beforehand.`);
  }
  const whole = withVariables(model, later, later);
  const survey = new TwoStagePass(later);
  const noObjective = { minimize: model.base === undefined ? 0 : undefined, maximize: undefined };
  compile({ ...whole, ...noObjective, chance: undefined }, survey);
  const twoStages = () => {
    const pass = new TwoStagePass(later);
    pass.requireOneTable(survey);
    const problem = compile(whole, pass);
    const beyond = problem.target ? "probability( )" : problem.convex?.terms[0].name;
    if (beyond === undefined) return pass.split(problem, root);
    const advice = "Give abs, max or min a variable of its own, and bound it by rows.";
    throw root.fault(`${beyond} cannot stand in a model whose later variables are not fixed by equalities. ${advice}`);
  };

  const substitution = SubstitutionPass.after(survey);
  if (!substitution) return twoStages();
  try {
    return substitution.finish(compile(withVariables(model, later, []), substitution));
  } catch (fault) {
    // A random multiple of a substituted variable is not affine, but on a table it can be solved for each scenario.
    if (!(fault instanceof InputError) || !fault.message.includes("not affine")) throw fault;
    if (survey.followsOneTable) return twoStages();
    const cause = `Equalities make ${quoteSome(later.map(({ name }) => name))} random.`;
    throw new InputError(`${fault.message}\n${cause} Such a product works only on one table of scenarios.`);
  }
}
