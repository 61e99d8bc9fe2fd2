export type Panel = readonly [from: number, to: number];

const ORDER = 12;

/** Gauss–Legendre nodes and weights on [0, 1], by Newton's method on the Legendre polynomial. */
const RULE = Array.from({ length: ORDER }, (_, i) => {
  let z = Math.cos((Math.PI * (i + 0.75)) / (ORDER + 0.5));
  let derivative = 1;
  for (let round = 0; round < 8; round++) {
    let [previous, current] = [1, z];
    for (let k = 2; k <= ORDER; k++)
      [previous, current] = [current, ((2 * k - 1) * z * current - (k - 1) * previous) / k];
    derivative = (ORDER * (z * current - previous)) / (z * z - 1);
    z -= current / derivative;
  }
  return { node: (1 - z) / 2, weight: 1 / ((1 - z * z) * derivative ** 2) };
});

export function forEachNode([from, to]: Panel, visit: (x: number, weight: number) => void): void {
  for (const { node, weight } of RULE) visit(from + node * (to - from), weight * (to - from));
}

export function integratePanel(f: (x: number) => number, panel: Panel): number {
  let sum = 0;
  forEachNode(panel, (x, weight) => {
    sum += weight * f(x);
  });
  return sum;
}

export function splitEvenly([from, to]: Panel, count: number): Panel[] {
  const edge = (i: number) => (i === count ? to : from + ((to - from) * i) / count);
  return Array.from({ length: count }, (_, i) => [edge(i), edge(i + 1)]);
}

/** Halves the panel until halving no longer changes the integral of f over any piece by more than the tolerance. */
export function refinePanel(f: (x: number) => number, panel: Panel, tolerance: number): Panel[] {
  const pieces: Panel[] = [];
  const pending = [{ piece: panel, whole: integratePanel(f, panel) }];
  // Rounding noise in f must not halve for ever.
  let splitsLeft = 400;
  for (const { piece, whole } of pending) {
    const halves = splitEvenly(piece, 2).map((half) => ({ piece: half, whole: integratePanel(f, half) }));
    const error = Math.abs(halves[0].whole + halves[1].whole - whole);
    if (error > tolerance && error < Infinity && splitsLeft-- > 0) pending.push(...halves);
    else pieces.push(piece);
  }
  return pieces.sort((a, b) => a[0] - b[0]);
}
