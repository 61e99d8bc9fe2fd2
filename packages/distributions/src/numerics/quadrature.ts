import { forEachNode, type LogMgf, type Panel, splitEvenly } from "@chancebound/core/internal";

/** An integrand this many e-folds under its peak adds nothing to a double. */
export const NEGLIGIBLE_FOLDS = 42;

/**
 * The log of the integral of f, and the mean and variance of the law that f defines. On each piece f must be smooth
 * and span at most `NEGLIGIBLE_FOLDS` e-folds.
 */
export function integrateMoments(f: (x: number) => number, pieces: readonly Panel[]): LogMgf {
  let [mass, first, second] = [0, 0, 0];
  for (const piece of pieces) {
    if (!(piece[1] > piece[0])) continue;
    for (const panel of splitEvenly(piece, 4)) {
      forEachNode(panel, (x, weight) => {
        const share = weight * f(x);
        mass += share;
        first += share * x;
        second += share * x * x;
      });
    }
  }
  const slope = first / mass;
  return { value: Math.log(mass), slope, curvature: Math.max(0, second / mass - slope * slope) };
}
