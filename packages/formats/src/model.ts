import type { LabelledValues, Problem, Values } from "@chancebound/core";
import type { Label, Numbers, Over } from "./model-values.js";
import type { DataFile, InlineScenarios, ScenarioFile, TableFile } from "./tables/keys.js";

export type * from "./model-values.js";
export type * from "./tables/keys.js";

export interface Variable {
  readonly over?: Over;
  readonly min?: Numbers | null;
  readonly max?: Numbers | null;
  readonly type?: "continuous" | "integer" | "binary";
}

export type DataItem = number | string | { readonly over?: Over; readonly values: Numbers } | DataFile;

export interface NamedLaw {
  readonly over?: Over;
  readonly distribution: string;
  readonly correlation?: Numbers | TableFile;
  readonly covariance?: Numbers | TableFile;
  readonly [parameter: string]: Numbers | TableFile | undefined;
}

export type RandomItem = NamedLaw | ScenarioFile | InlineScenarios;

export type ChanceEntry = {
  readonly require: string | readonly string[];
  /** False gives each row the level on its own. */
  readonly joint?: boolean;
} & (
  | { readonly probability: Numbers; readonly risk?: never }
  | { readonly risk: Numbers; readonly probability?: never }
);

type Section<Entry> = Readonly<Record<string, Entry>> | null;

/** What a model file holds. */
export interface Model {
  /** The version of the model format. */
  readonly format?: 1;
  readonly name?: string;
  readonly description?: string;
  readonly base?: string;
  readonly sets?: Section<number | readonly Label[]>;
  readonly variables?: Section<Variable | null>;
  readonly data?: Section<DataItem>;
  readonly random?: Section<RandomItem>;
  readonly minimize?: string | number;
  readonly maximize?: string | number;
  readonly constraints?: Section<string | readonly string[]>;
  readonly chance?: Section<ChanceEntry>;
}

type Nested<Sets> = Sets extends readonly []
  ? number
  : Sets extends readonly [string, ...infer Rest]
    ? Record<string, Nested<Rest>>
    : Sets extends string
      ? Record<string, number>
      : LabelledValues;

/** The shape of a solution's values: a number for each scalar variable, and a map by label for each set of the others. */
export type ValuesOf<M extends Model> = M extends { readonly variables: infer Variables extends object }
  ? {
      [Name in keyof Variables]: Variables[Name] extends { readonly over: infer Sets } ? Nested<Sets> : number;
    } & (M extends { readonly base: string } ? Values : unknown)
  : Values;

declare const shape: unique symbol;

/** A problem that carries, for the type checker only, the shape of its solutions. */
export type TypedProblem<Shape = Values> = Problem & { readonly [shape]?: Shape };
