/** Past these sizes a model is refused at once, so that no input exhausts memory. */
export const LIMITS = {
  modelBytes: 20_000_000,
  /** Keys and values in a model file. The YAML parser needs about a kilobyte for each. */
  modelItems: 1_000_000,
  aliases: 10_000,
  nesting: 100,
  /** Data items that each wait on one listed later. */
  dataChain: 20,
  labels: 2_000_000,
  /** The product of the sizes of a quantity's sets. */
  entries: 10_000_000,
  variables: 5_000_000,
  rows: 2_000_000,
  chanceRows: 200_000,
  terms: 40_000_000,
  /** The terms of all the parts of one expression. */
  partialTerms: 100_000_000,
  expressionLength: 2_000_000,
  correlated: 3000,
  distinctLaws: 500_000,
  /** In all data and scenarios. */
  numbers: 120_000_000,
  baseBytes: 200_000_000,
  baseVariables: 2_000_000,
  solutionBytes: 400_000_000,
} as const;
