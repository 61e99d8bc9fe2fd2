/** The places of the corners of the lower convex hull, among points whose x does not fall. */
export function lowerHull(count: number, x: (i: number) => number, y: (i: number) => number): number[] {
  const hull: number[] = [];
  const isBelowChord = (a: number, b: number, c: number) =>
    (y(b) - y(a)) * (x(c) - x(a)) < (y(c) - y(a)) * (x(b) - x(a));
  for (let i = 0; i < count; i++) {
    while (hull.length > 1 && !isBelowChord(hull[hull.length - 2], hull[hull.length - 1], i)) hull.pop();
    hull.push(i);
  }
  return hull;
}
