export type Label = string | number;

/** The sets that a quantity runs over. */
export type Over = string | readonly string[];

/**
 * A number for every label, a list in the set's order, a map by label, or an expression in the data such as `capacity`
 * or `"95%"`. Lists and maps nest in the order of `over`. A typed array holds all entries, the last set changing fastest.
 */
export type Numbers = number | string | ArrayLike<number> | readonly Numbers[] | { readonly [label: string]: Numbers };
