import type { LabelledValues, Problem, Values } from "@chancebound/core";
import type { ChanceEntry, DataValues, Definition, Model, SetOptions, Variable } from "./model.js";
import type { DataFile, InlineScenarios, ScenarioFile } from "./table-keys.js";

// What the type checker can tell from a model that is written as a literal. Whatever is not a literal passes.

type Section<M, Name> = Name extends keyof M
  ? M[Name] extends object
    ? M[Name]
    : Record<never, never>
  : Record<never, never>;
type Listed<Names> = Names extends readonly (infer Name)[] ? Name : Names;
type At<Entry, Key extends string> = Entry extends Readonly<Record<Key, infer Given>> ? Listed<Given> : never;
type Entries<M, Name> = Section<M, Name>[keyof Section<M, Name>];
type AllKeys<Shape> = Shape extends unknown ? keyof Shape : never;

/** The parameters of each built-in law. */
export interface LawParameters {
  normal: "mean" | "sd" | "variance" | "min" | "max" | "correlation" | "covariance";
  uniform: "min" | "max";
  triangular: "min" | "mode" | "max";
  pert: "min" | "mode" | "max";
  moments: "mean" | "sd" | "variance" | "correlation" | "covariance";
  beta: "alpha" | "beta" | "min" | "max";
  lognormal: "mean" | "sd" | "meanlog" | "sdlog";
  exponential: "rate" | "mean";
  gamma: "mean" | "sd" | "shape" | "scale" | "rate";
  weibull: "shape" | "scale";
  laplace: "location" | "scale";
  logistic: "location" | "scale";
  gumbel: "location" | "scale";
  "student-t": "df" | "location" | "scale" | "mean" | "sd";
  bernoulli: "p";
  binomial: "trials" | "p";
  poisson: "mean";
  "negative-binomial": "mean" | "sd" | "variance";
  discrete: "values" | "weights";
}

type Folded<Name> = Name extends `${infer Head}${"-" | "_" | " "}${infer Rest}`
  ? Folded<`${Head}${Rest}`>
  : Lowercase<Name & string>;
type FoldedLaws = { [Name in keyof LawParameters as Folded<Name>]: LawParameters[Name] };

/** The sets that are listed, or that take their labels from a table or a map. */
type SetsOf<M> =
  | `${Exclude<keyof Section<M, "sets">, symbol>}`
  | At<Entries<M, "sets">, "like">
  | At<Entries<M, "data">, "in">
  | At<Entries<M, "data">, "over">
  | At<
      Exclude<
        Entries<M, "random">,
        {
          readonly distribution: unknown;
          readonly correlation?: number;
          readonly rank_correlation?: number;
          readonly covariance?: never;
        }
      >,
      "over"
    >;

type Fault<Text extends string> = { readonly [Key in Text]: never };

type SetChecked<Given, Sets> = string extends Listed<Given> | Sets
  ? unknown
  : Listed<Given> extends Sets
    ? unknown
    : Fault<`there is no set "${Exclude<Listed<Given>, Sets> & string}"`>;

type KeysChecked<Entry, Keys, Sets> = Entry extends string | number | readonly unknown[] | null | undefined
  ? unknown
  : string extends keyof Entry
    ? unknown
    : {
        readonly [Key in keyof Entry]: Key extends "over" | "each"
          ? SetChecked<Entry[Key], Sets>
          : Key extends Keys
            ? unknown
            : Fault<`unknown key "${Key & string}"`>;
      };

type LawChecked<Entry, Name, Sets, HasOwnLaws> = string extends Name
  ? unknown
  : Folded<Name> extends infer Law extends keyof FoldedLaws
    ? KeysChecked<
        Entry,
        HasOwnLaws extends true ? string : FoldedLaws[Law] | "distribution" | "quantiles" | "rank_correlation",
        Sets
      >
    : HasOwnLaws extends true
      ? KeysChecked<Entry, string, Sets>
      : { readonly distribution: keyof LawParameters };

interface EntryKeys {
  sets: keyof SetOptions;
  variables: keyof Variable;
  data: AllKeys<DataValues | DataFile>;
  random: AllKeys<ScenarioFile | InlineScenarios>;
  define: AllKeys<Exclude<Definition, string | number>>;
  constraints: "require" | "where";
  chance: AllKeys<ChanceEntry>;
}

type EntryChecked<Entry, Name extends keyof EntryKeys, Sets, HasOwnLaws> = Entry extends {
  readonly distribution: infer Law;
}
  ? LawChecked<Entry, Law, Sets, HasOwnLaws>
  : KeysChecked<Entry, EntryKeys[Name], Sets>;

/** Nothing for a sound model, and otherwise a type that names the misspelt key, law or set, and that no value has. */
export type Checked<M, HasOwnLaws = false> = string extends keyof M
  ? unknown
  : {
      readonly [Name in keyof M]: Name extends keyof EntryKeys
        ? M[Name] extends object
          ? { readonly [Key in keyof M[Name]]: EntryChecked<M[Name][Key], Name, SetsOf<M>, HasOwnLaws> }
          : unknown
        : Name extends keyof Model | "$schema" | "minimise" | "maximise"
          ? unknown
          : Fault<`unknown key "${Name & string}"`>;
    };

type Nested<Sets> = Sets extends readonly []
  ? number
  : Sets extends readonly [string, ...infer Rest]
    ? Record<string, Nested<Rest>>
    : Sets extends string
      ? Record<string, number>
      : LabelledValues;

type RulesOf<M> = {
  [Name in keyof Section<M, "variables">]: Section<M, "variables">[Name] extends { readonly follows: unknown }
    ? Name
    : never;
}[keyof Section<M, "variables">];

/** The shape of a solution's values: a number for each scalar variable, and a map by label for each set of the others. */
export type ValuesOf<M extends Model> = M extends { readonly variables: infer Variables extends object }
  ? {
      [Name in keyof Variables as Variables[Name] extends { readonly after: unknown } | { readonly follows: unknown }
        ? never
        : Name]: Variables[Name] extends { readonly over: infer Sets } ? Nested<Sets> : number;
    } & (M extends { readonly base: string } ? Values : [RulesOf<M>] extends [never] ? unknown : Values)
  : Values;

type Mark = " " | "+" | "-" | "*" | "/" | "^" | "," | "(" | ")" | "]" | "<" | ">" | "=" | "!" | "%" | "\n";

/** What follows the bracket that closes a sum over all sets. Never, if the sum names its sets. */
type AfterSum<Text, Open extends unknown[] = []> = Text extends `${infer Head}${infer Rest}`
  ? Head extends "(" | "["
    ? AfterSum<Rest, [Head, ...Open]>
    : Head extends ")" | "]"
      ? Open extends [unknown, ...infer Outer]
        ? AfterSum<Rest, Outer>
        : Rest
      : [Head, Open] extends [",", []]
        ? never
        : AfterSum<Rest, Open>
  : never;

type Named<M, Word> = {
  [Name in "variables" | "data" | "random" | "define"]: Word extends keyof Section<M, Name>
    ? Section<M, Name>[Word]
    : never;
}["variables" | "data" | "random" | "define"];

/** The sets that a word brings into an expression, or `unknown`. `Depth` ends a chain of formulas. */
type SetsOfWord<M, Word, Depth extends unknown[]> = Word extends ""
  ? never
  : Word extends `${"0" | "1" | "2" | "3" | "4" | "5" | "6" | "7" | "8" | "9" | "."}${infer Rest}`
    ? SetsOfWord<M, Rest, Depth>
    : [Named<M, Word>] extends [never]
      ? Word extends SetsOf<M>
        ? Word
        : never
      : SetsOfEntry<M, Named<M, Word>, [Word, ...Depth]>;

type SetsOfEntry<M, Entry, Depth extends unknown[] = []> = Entry extends { readonly over: infer Sets }
  ? Listed<Sets>
  : Entry extends { readonly value: infer Formula }
    ? SetsOfEntry<M, Formula, Depth>
    : Entry extends string
      ? string extends Entry
        ? unknown
        : Depth["length"] extends 6
          ? unknown
          : SetsIn<M, Entry, Depth>
      : never;

type IsOne<Sets, All = Sets> = Sets extends unknown ? ([All] extends [Sets] ? true : false) : never;

/** The sets that a formula runs over, or `unknown` where telling would take a parser. */
type SetsIn<
  M,
  Text,
  Depth extends unknown[],
  Word extends string = "",
  Found = never,
> = Text extends `${infer Head}${infer Rest}`
  ? [Word, Head] extends ["sum", "("]
    ? [AfterSum<Rest>] extends [never]
      ? unknown
      : SetsIn<M, AfterSum<Rest>, Depth, "", Found>
    : [Word, Head] extends ["max" | "min", "("]
      ? SetsIn<M, Text, Depth> extends infer Inner
        ? [Inner] extends [never]
          ? Found
          : unknown
        : never
      : Head extends "["
        ? Rest extends `${"first" | "last"}]${infer After}`
          ? IsOne<SetsOfWord<M, Word, Depth>> extends true
            ? SetsIn<M, After, Depth, "", Found>
            : unknown
          : unknown
        : Head extends '"' | "'" | "`"
          ? unknown
          : Head extends Mark
            ? SetsIn<M, Rest, Depth, "", Found | (Head extends "(" ? never : SetsOfWord<M, Word, Depth>)>
            : SetsIn<M, Rest, Depth, `${Word}${Head}`, Found>
  : Found | SetsOfWord<M, Word, Depth>;

type ShapeOver<Sets> = [Sets] extends [never]
  ? number
  : unknown extends Sets
    ? LabelledValues
    : string extends Sets
      ? LabelledValues
      : IsOne<Sets> extends true
        ? Record<string, number>
        : LabelledValues;

/** The shape of a solution's definitions. That of one without `over` is read off its formula, where that is simple. */
export type DefinedOf<M extends Model> = M extends { readonly define: infer Definitions extends object }
  ? {
      [Name in keyof Definitions]: Definitions[Name] extends { readonly over: infer Sets }
        ? Nested<Sets>
        : ShapeOver<SetsOfEntry<M, Definitions[Name]>>;
    } & ([RulesOf<M>] extends [never] ? unknown : Record<RulesOf<M>, LabelledValues>)
  : Values | undefined;

declare const shape: unique symbol;
declare const defined: unique symbol;

/** A problem that carries, for the type checker only, the shape of its solutions. */
export type TypedProblem<Shape = Values, Defined = Values | undefined> = Problem & {
  readonly [shape]?: Shape;
  readonly [defined]?: [Defined];
};
