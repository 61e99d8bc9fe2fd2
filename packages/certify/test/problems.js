import { componentLocator, createProblem, seededRandom } from "@chancebound/core/internal";

/** The least loss that holds on 95% of generated days, whose returns share a market factor. */
export function valueAtRisk({ assets, days }) {
  const random = seededRandom(assets, days);
  const shock = () => 0.01 * Math.log(random() / random());
  const values = Array.from({ length: days }, shock).flatMap((market) =>
    Array.from({ length: assets }, () => market + shock()),
  );
  const each = (make) => Array.from({ length: assets }, (_, j) => make(j));
  return createProblem({
    objective: [...each(() => 0), 1],
    lower: [...each(() => 0), -Infinity],
    constraints: [{ coefficients: [...each(() => 1), 0], lower: 1, upper: 1 }],
    sources: [{ kind: "table", name: "returns", width: assets, values: Float64Array.from(values) }],
    chance: [
      {
        risk: 0.05,
        rows: [[...each((j) => ({ coefficient: 1, variable: j, component: j })), { coefficient: 1, variable: assets }]],
      },
    ],
  });
}

/** A second count, from the model's own terms, for a constraint that reads one table. */
export function holdsWithProbability(problem, { rows }, x) {
  const locate = componentLocator(problem);
  const { values, width, weights } = locate(rows[0].components[0]).source;
  const termsOf = ({ indices, values }, from = 0, to = indices.length) =>
    Array.from({ length: to - from }, (_, e) => values[from + e] * x[indices[from + e]]);
  const holds = ({ fixed, components, multipliers, offsets }, s) => {
    const random = [...components].flatMap((component, j) =>
      [offsets[j], ...termsOf(multipliers, multipliers.starts[j], multipliers.starts[j + 1])].map(
        (term) => term * values[s * width + locate(component).index],
      ),
    );
    const terms = [fixed.constant, ...termsOf(fixed), ...random];
    return terms.reduce((sum, term) => sum + term + 1e-9 * Math.abs(term), 0) >= 0;
  };
  const count = values.length / width;
  const mass = Array.from({ length: count }, (_, s) =>
    rows.every((row) => holds(row, s)) ? (weights?.[s] ?? 1 / count) : 0,
  );
  return mass.reduce((sum, p) => sum + p, 0);
}
