export interface Word {
  readonly text: string;
  readonly at: number;
  readonly quoted: boolean;
}

export interface Operand<Operator> {
  readonly operator: Operator;
  readonly at: number;
  readonly value: Expression;
}

export type Comparator = "<" | "<=" | "=" | "!=" | ">=" | ">";

export interface Comparison<Operator = Comparator> {
  readonly left: Expression;
  readonly operator: Operator;
  readonly at: number;
  readonly right: Expression;
}

/** A comparison that a constraint may be. */
export type Requirement = Comparison<"<=" | ">=" | "=">;

/**
 * Chains of one operator are flat lists, so that a long sum is not a deep tree. An index stays a word, because only
 * the model can tell the label `t-1` from a lag.
 */
export type Expression = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: number; readonly text: string }
  | { readonly kind: "name"; readonly word: Word; readonly indexes: readonly Word[] }
  | { readonly kind: "call"; readonly name: string; readonly operands: readonly Expression[] }
  | {
      readonly kind: "sum" | "cumsum";
      readonly body: Expression;
      readonly sets: readonly Word[];
      readonly maps: readonly Expression[];
    }
  | { readonly kind: "add"; readonly operands: readonly Operand<"+" | "-">[] }
  | { readonly kind: "multiply"; readonly operands: readonly Operand<"*" | "/">[] }
  | { readonly kind: "power"; readonly base: Expression; readonly exponent: Expression }
  | { readonly kind: "compare"; readonly chain: readonly Comparison[] }
  | { readonly kind: "and" | "or"; readonly operands: readonly Expression[] }
  | { readonly kind: "not"; readonly body: Expression }
);

export type Node<Kind> = Expression & { readonly kind: Kind };
