import type { Random } from "@chancebound/core";

// Marsaglia and Tsang's (2000) ziggurat: 128 layers of equal area under exp(−z²/2), the lowest with the tail.
const LAYERS = 128;
const TAIL_START = 3.442619855896652;
const LAYER_AREA = 9.912563035336481e-3;
const bell = (z: number) => Math.exp(-0.5 * z * z);
const EDGES = new Float64Array(LAYERS + 1);
EDGES[0] = LAYER_AREA / bell(TAIL_START);
EDGES[1] = TAIL_START;
for (let i = 2; i < LAYERS; i++) EDGES[i] = Math.sqrt(-2 * Math.log(LAYER_AREA / EDGES[i - 1] + bell(EDGES[i - 1])));
const HEIGHTS = EDGES.map(bell);

/** A standard normal draw. The uniform's leading bits pick a layer and the rest a point in it; 3% need more draws. */
export function normalFromUniform(uniform: number, random: Random): number {
  const scaled = uniform * LAYERS;
  const layer = scaled | 0;
  const z = (2 * (scaled - layer) - 1) * EDGES[layer];
  return Math.abs(z) < EDGES[layer + 1] ? z : normalAtEdge(z, layer, random);
}

function normalAtEdge(z: number, layer: number, random: Random): number {
  if (layer > 0) {
    const underCurve = HEIGHTS[layer] + random() * (HEIGHTS[layer + 1] - HEIGHTS[layer]) < bell(z);
    return underCurve ? z : normalFromUniform(random(), random);
  }
  for (;;) {
    const beyond = -Math.log(random()) / TAIL_START;
    if (-2 * Math.log(random()) > beyond * beyond) return Math.sign(z) * (TAIL_START + beyond);
  }
}

/** A gamma draw with scale 1, by Marsaglia and Tsang's (2000) squeeze. */
export function drawGamma(shape: number, random: Random): number {
  if (shape < 1) return Math.exp(drawLogGamma(shape, random));
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (;;) {
    const z = normalFromUniform(random(), random);
    const root = 1 + c * z;
    if (root <= 0) continue;
    const [v, square, u] = [root * root * root, z * z, random()];
    if (u < 1 - 0.0331 * square * square || Math.log(u) < square / 2 + d * (1 - v + Math.log(v))) return d * v;
  }
}

/** The log of a gamma draw, which for a small shape can itself lie below the least double. */
export function drawLogGamma(shape: number, random: Random): number {
  return Math.log(drawGamma(shape + 1, random)) + Math.log(random()) / shape;
}
