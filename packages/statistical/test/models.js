import { createProblem } from "@chancebound/core";

export const range = (count, entry) => Array.from({ length: count }, (_, i) => entry(i));

export const onLaws = (laws) => ({ kind: "laws", name: "xi", laws });

/** The least Σ xⱼ such that each xⱼ covers its own component, at its own risk. */
export function reserves(laws, risks, rest = {}) {
  return createProblem({
    objective: laws.map(() => 1),
    sources: [onLaws(laws)],
    chance: risks.map((risk, j) => ({
      name: `r${j}`,
      risk,
      rows: [
        [
          { coefficient: 1, variable: j },
          { coefficient: -1, component: j },
        ],
      ],
    })),
    ...rest,
  });
}

/** The paper's (10). */
export function covering(laws, rest = {}) {
  const row = [{ coefficient: -1 }, ...laws.map((_, j) => ({ coefficient: 1, variable: j, component: j }))];
  return createProblem({
    objective: laws.map(() => 1),
    lower: 1e-4,
    sources: [onLaws(laws)],
    chance: [{ name: "cover", risk: 0.05, rows: [row] }],
    ...rest,
  });
}

/** Pr[at most k of n trials succeed], summed term by term. */
export function binomialSum(k, n, p) {
  let logTerm = n * Math.log1p(-p);
  let sum = Math.exp(logTerm);
  for (let i = 0; i < k; i++) {
    logTerm += Math.log(((n - i) * p) / ((i + 1) * (1 - p)));
    sum += Math.exp(logTerm);
  }
  return sum;
}
