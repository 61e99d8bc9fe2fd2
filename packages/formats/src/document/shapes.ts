import * as z from "./zod.js";

// The parts that the schemas are made of.

export type Schema = z.ZodMiniType;

export const about = (schema: Schema, description: string) =>
  z.optional(schema).register(z.globalRegistry, { description });

export const text = (error: string) => z.string({ error }).check(z.minLength(1, { error }));
export const keys = <Shape extends z.core.$ZodLooseShape>(shape: Shape) =>
  z.strictObject(shape, { error: "a map of keys" });
export const oneOrMore = (error: string) =>
  z.union([text(error), z.array(text(error)).check(z.minLength(1, { error }))], { error });
export const choice = (...options: [string, ...string[]]) =>
  z.enum(options, { error: options.map((o) => `"${o}"`).join(" or ") });

export const label = z.union([z.string(), z.number(), z.boolean()], { error: "a label" });
// YAML reads the label null as no value.
export const labels = z
  .array(z.nullable(label), { error: "a list of labels" })
  .check(z.minLength(1, { error: "one or more labels" }));
export const numbers = z
  .unknown()
  .register(z.globalRegistry, { type: ["number", "string", "array", "object", "null"] });
export const over = about(
  z.union([z.string(), z.array(z.string())], { error: "a set's name, or a list of them" }),
  "The sets that it runs over.",
);
export const onOrOff = z.union([z.boolean(), z.enum(["True", "TRUE", "yes", "False", "FALSE", "no"])], {
  error: "true or false",
});
