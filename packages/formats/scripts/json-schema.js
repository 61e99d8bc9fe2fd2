import * as z from "zod/mini";
import { lawSchema, modelSchema, schemas } from "../dist/document/schema.js";

/** JSON has no infinite number. A file spells it as text. */
function withoutInfinity({ jsonSchema: part }) {
  if (part.enum?.includes(Infinity)) Object.assign(part, { type: "string", enum: ["inf", "-inf"] });
}

/** The JSON Schema of the model file, for editors. */
export function jsonSchema(laws) {
  const otherName = z.string().register(z.globalRegistry, { not: { enum: laws.map(({ name }) => name) } });
  const entries = {
    sets: [schemas.set, schemas.setOptions],
    variables: [schemas.variable, z.null()],
    data: [z.number(), z.string(), schemas.dataValues, schemas.dataFile],
    random: [
      schemas.scenarioFile,
      schemas.inlineScenarios,
      ...laws.map(lawSchema),
      z.looseObject({ distribution: otherName }),
    ],
    define: [schemas.formula, schemas.definition],
    constraints: [schemas.constraint, schemas.selectedRows],
    chance: ["require", "replace"].map((key) => z.required(schemas.chance, { [key]: true })),
  };
  const model = modelSchema((section) => entries[section]);
  const whole = z.extend(model, { minimise: model.shape.minimize, maximise: model.shape.maximize });
  return { title: "chancebound model", ...z.toJSONSchema(whole, { target: "draft-7", override: withoutInfinity }) };
}
