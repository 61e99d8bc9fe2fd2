import { createProblem, type Problem, sampleProblem, seededStream } from "@chancebound/core/internal";
import { uniform } from "@chancebound/distributions";

/** The paper's (10): the least Σ xⱼ with Pr[Σ ξⱼ xⱼ ≥ 1] ≥ 0.95 and xⱼ ≥ 10⁻⁴, for independent ξⱼ ~ U(0.3, 1.7). */
export function covering(n: number): Problem {
  const law = uniform({ min: 0.3, max: 1.7 });
  const laws = Array.from({ length: n }, () => law);
  const row = [{ coefficient: -1 }, ...laws.map((_, j) => ({ coefficient: 1, variable: j, component: j }))];
  return createProblem({
    objective: laws.map(() => 1),
    lower: 1e-4,
    sources: [{ kind: "laws", name: "xi", laws }],
    chance: [{ name: "cover", risk: 0.05, rows: [row] }],
  });
}

/** The same on a table of k fresh draws. */
export function coveringOnDraws(n: number, k: number): Problem {
  return sampleProblem(covering(n), { size: k, random: seededStream(2011, n, k) });
}
