// Writes model.schema.json from the validator. Run it after changing a key or a law: pnpm -C packages/formats schema
import { writeFileSync } from "node:fs";
import { builtInLaws } from "@chancebound/distributions";
import { jsonSchema } from "./json-schema.js";

writeFileSync("model.schema.json", `${JSON.stringify(jsonSchema(builtInLaws), null, 2)}\n`);
