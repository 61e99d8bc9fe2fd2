import { createProblem, seededRandom } from "@chancebound/core";

/**
 * Joint rows u(x) + Σₖ (Σ a·ξ)·vₖ(x) + Σ b·ξ ≥ 0 on a few scenarios, of at most this rank. Small whole numbers make ties common, and every other
 * model has unequal weights.
 */
export function levelProblem(seed, rank = 1) {
  const random = seededRandom(seed, 15);
  const whole = (least, most) => least + Math.floor(random() * (most - least + 1));
  const list = (count, make) => Array.from({ length: count }, (_, at) => make(at));
  const [n, width, count, sidesOnly] = [whole(2, 4), 2 + rank, whole(5, 8), random() < 0.35];
  const weights =
    seed % 2 ? Float64Array.from(list(count, () => whole(0, 3) + random() * (seed % 4 === 1))) : undefined;
  if (weights) weights[0]++;
  const total = weights?.reduce((sum, weight) => sum + weight);
  const row = () => {
    const [vs, a] = [
      list(rank, () => list(n, () => whole(-1, 1))),
      list(width, () => (sidesOnly ? 0 : whole(-1, 2) / 2)),
    ];
    return [
      { coefficient: whole(0, 6) },
      ...list(n, (variable) => ({ coefficient: whole(-1, 3), variable })),
      ...list(width, (component) => ({ coefficient: whole(-3, 2), component })),
      ...a.flatMap((factor, component) =>
        vs[component % rank].map((entry, variable) => ({ coefficient: factor * entry, variable, component })),
      ),
    ];
  };
  const values = Float64Array.from(list(count * width, () => whole(-3, 3)));
  return createProblem({
    objective: list(n, () => whole(-1, 5)),
    lower: list(n, () => -whole(0, 2)),
    upper: list(n, () => whole(8, 20)),
    integer: list(n, () => seed % 3 === 0 && random() < 0.8),
    constraints: [{ coefficients: list(n, () => 1), upper: 30 }],
    sources: [{ kind: "table", name: "errors", width, values, weights: weights?.map((weight) => weight / total) }],
    chance: list(whole(1, 5) === 1 ? 2 : 1, () => ({ risk: whole(0, 8) / 20, rows: list(whole(2, 5), row) })),
  });
}
