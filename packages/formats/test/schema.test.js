import { readdirSync, readFileSync } from "node:fs";
import { builtInLaws } from "@chancebound/distributions";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { jsonSchema } from "../scripts/json-schema.js";

const published = JSON.parse(readFileSync(new URL("../model.schema.json", import.meta.url), "utf8"));
const accepts = new Ajv({ allowUnionTypes: true }).compile(published);
const examples = new URL("../../../examples/", import.meta.url);

test("model.schema.json is current; `pnpm -C packages/formats schema` renews it", () => {
  expect(published).toEqual(jsonSchema(builtInLaws));
});

test.each(readdirSync(examples).filter((name) => name.endsWith(".yaml")))("it accepts %s", (name) => {
  accepts(parse(readFileSync(new URL(name, examples), "utf8")));
  expect(accepts.errors).toBeNull();
});

test.each([
  [{ minimise: "x", random: { d: { distribution: "my-own", anything: 1 } } }, true],
  [{ constrains: {} }, false],
  [{ variables: { x: { type: "int" } } }, false],
  [{ random: { d: { distribution: "normal", mean: 0, std: 1 } } }, false],
  [{ data: { c: { over: "s" } } }, false],
  [{ chance: { c: { risk: 0.1 } } }, false],
])("%j is valid: %s", (model, valid) => expect(accepts(model)).toBe(valid));
