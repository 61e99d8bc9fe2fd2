import type { Label, Numbers, Over } from "./model-values.js";
import type { DataFile, InlineScenarios, ScenarioFile, TableFile } from "./table-keys.js";

export type * from "./model-values.js";
export type * from "./table-keys.js";

export interface SetOptions {
  /** A list, or a count. From a table if left out. */
  readonly labels?: number | readonly Label[];
  /** A set whose labels this one shares. */
  readonly like?: string;
  /** Whether the first label follows the last. */
  readonly cyclic?: boolean;
}

interface Lagged {
  /** What stands before the first label. It runs over the sets other than the one that is lagged. */
  readonly initial?: Numbers;
}

interface Selected {
  /** A condition on the data, such as `cost > 0`. Only the entries that meet it exist. */
  readonly where?: string;
}

interface Measured {
  /** Text to show beside its values, such as `kWh`. */
  readonly unit?: string;
}

export interface Variable extends Lagged, Selected, Measured {
  readonly over?: Over;
  readonly min?: Numbers | null;
  readonly max?: Numbers | null;
  readonly type?: "continuous" | "integer" | "binary" | "semicontinuous";
  /** The random quantity whose scenario is known when this is chosen. */
  readonly after?: string | readonly string[];
  /** Random expressions. The variable is a constant plus a slope times each of them, and those are the decisions. */
  readonly follows?: string | readonly string[];
}

export interface DataValues extends Lagged {
  readonly over?: Over;
  /** With `in`, labels take the place of the numbers. */
  readonly values: Numbers;
  /** The set whose labels the values are. */
  readonly in?: string;
  /** The value of the labels that a map leaves out. */
  readonly default?: Label;
}

export type DataItem = number | string | DataValues | (DataFile & Lagged);

/** An expression. The long form may refer to its own earlier entries. */
export type Definition =
  number | string | (Lagged & Selected & Measured & { readonly over?: Over; readonly value: number | string });

type Comparisons = string | readonly string[];

export type Constraint = Comparisons | (Selected & { readonly require: Comparisons });

export interface NamedLaw {
  readonly over?: Over;
  readonly distribution: string;
  readonly correlation?: Numbers | TableFile;
  readonly covariance?: Numbers | TableFile;
  readonly rank_correlation?: Numbers | TableFile;
  readonly [parameter: string]: Numbers | TableFile | undefined;
}

export type RandomItem = NamedLaw | ScenarioFile | InlineScenarios;

export type ChanceEntry = Selected & {
  /** May be left out beside `replace`. */
  readonly require?: Comparisons;
  /** Rows of the base to move here, with new values for the coefficients of the named variables and for `rhs`. */
  readonly replace?: Readonly<Record<string, Readonly<Record<string, string | number>> | null>>;
  /** Rows of the base that are meant to hold beside this. */
  readonly keep?: string | readonly string[];
  /** One requirement for each label of these sets, whose rows hold together. */
  readonly each?: Over;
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
  /** Text to show beside the objective. */
  readonly unit?: string;
  readonly base?: string;
  readonly sets?: Section<number | readonly Label[] | SetOptions>;
  readonly variables?: Section<Variable | null>;
  readonly data?: Section<DataItem>;
  readonly random?: Section<RandomItem>;
  readonly define?: Section<Definition>;
  readonly minimize?: string | number;
  readonly maximize?: string | number;
  readonly constraints?: Section<Constraint>;
  readonly chance?: Section<ChanceEntry>;
}
