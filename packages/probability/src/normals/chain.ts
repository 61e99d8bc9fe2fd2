import { standardNormal } from "../merge.js";
import { bell, type Correlations, excesses, type NormalModel } from "./model.js";

/** A link that is to be raised by powers must be above 0. */
const MIN_LINK = 1e-3;
const MAX_LINK = 0.995;
/** In standard deviations. Beyond it the density counts as 0. */
const REACH = 8.5;
/** A panel spans this many widths of the narrowest feature. */
const PANEL = 2.5;
/** The eight-point Gauss–Legendre rule on [−1, 1], as its positive nodes and their weights. */
const GAUSS = [
  [0.1834346424956498, 0.362683783378362],
  [0.525532409916329, 0.3137066458778873],
  [0.7966664774136267, 0.2223810344533745],
  [0.9602898564975363, 0.1012285362903763],
];

/** Nodes up to a level, and last the level itself with no weight. */
function gridUpTo(level: number, feature: number): { nodes: number[]; weights: number[] } {
  const top = Math.max(-REACH, Math.min(REACH, level));
  const panels = Math.ceil((top + REACH) / (PANEL * feature));
  const half = (top + REACH) / (2 * panels);
  const grid = { nodes: [] as number[], weights: [] as number[] };
  for (let panel = 0; panel < panels; panel++) {
    const middle = half * (2 * panel + 1) - REACH;
    for (const [node, weight] of GAUSS) {
      grid.nodes.push(middle - half * node, middle + half * node);
      grid.weights.push(half * weight, half * weight);
    }
  }
  grid.nodes.push(level);
  grid.weights.push(0);
  return grid;
}

/** A forward pass carries the density of the paths that have not failed, and a backward pass their chance to go on. */
function integrate(links: readonly number[], exact: boolean): NormalModel {
  const rests = links.map((link) => Math.sqrt(1 - link * link));
  const transition = (k: number, from: number, to: number) => {
    const z = (to - links[k] * from) / rests[k];
    return Math.abs(z) > REACH ? 0 : bell(z) / rests[k];
  };
  const at = (levels: ArrayLike<number>) => {
    const grids = Array.from(levels, (level, k) => gridUpTo(level, Math.min(rests[k - 1] ?? 1, rests[k] ?? 1)));
    const densities = [grids[0].nodes.map(bell)];
    let risk = standardNormal.survival(levels[0]);
    links.forEach((link, k) => {
      const { nodes, weights } = grids[k];
      const masses = weights.map((weight, i) => weight * densities[k][i]);
      for (let i = 0; i < nodes.length; i++) {
        risk += masses[i] * standardNormal.survival((levels[k + 1] - link * nodes[i]) / rests[k]);
      }
      densities.push(
        grids[k + 1].nodes.map((to) => masses.reduce((sum, m, i) => sum + m * transition(k, nodes[i], to), 0)),
      );
    });
    const gradient = new Float64Array(grids.length);
    let onward = grids[links.length].nodes.map(() => 1);
    for (let k = links.length; k >= 0; k--) {
      const { nodes, weights } = grids[k];
      gradient[k] = -densities[k][nodes.length - 1] * onward[nodes.length - 1];
      const masses = weights.map((weight, i) => weight * onward[i]);
      onward = grids[k - 1]?.nodes.map((from) =>
        masses.reduce((sum, m, i) => sum + m * transition(k - 1, from, nodes[i]), 0),
      );
    }
    return { risk, gradient };
  };
  return { exact, at, work: rests.reduce((sum, rest) => sum + 20 * (40 / rest) ** 2, 0) };
}

/** The model Zₖ₊₁ = rₖ Zₖ + √(1 − rₖ²) Eₖ, which is exact for running totals and autoregressions in their own order. */
export function chainModel(rho: Correlations): NormalModel | undefined {
  let links = rho.slice(1).map((row, k) => row[k]);
  const modelled = (r: number, s: number) => links.slice(s, r).reduce((product, link) => product * link, 1);
  const exact = excesses(rho, modelled).matches;
  if (!exact) {
    links = links.map((link) => Math.max(link, MIN_LINK));
    for (let r = 2; r < rho.length; r++) {
      for (let s = r - 2; s >= 0; s--) {
        if (rho[r][s] <= modelled(r, s)) continue;
        const power = Math.log(rho[r][s]) / Math.log(modelled(r, s));
        for (let k = s; k < r; k++) links[k] **= power;
      }
    }
  }
  const usable = links.every((link) => Math.abs(link) <= MAX_LINK) && excesses(rho, modelled).dominates;
  return usable ? integrate(links, exact) : undefined;
}
