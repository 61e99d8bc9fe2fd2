import type { Interval, Random } from "./distribution.js";
import { seededRandom } from "./random.js";

const UNIT: Interval = { min: 0, max: 1 };

/** Uniform draws from (0, 1), one at a time or an array at a time. */
export interface Stream extends Random {
  /** Stretches the draws to another interval at no cost. */
  fill(draws: Float64Array, interval?: Interval): void;
}

/**
 * Like `seededRandom`, but faster in bulk. It is Blackman and Vigna's xoshiro128+, written out here because the gain
 * lies in keeping the state in registers over a whole array.
 */
export function seededStream(seed: number, ...path: readonly number[]): Stream {
  const seeder = seededRandom(seed, ...path);
  const state = new Int32Array(4).map(() => seeder() * 2 ** 32);
  const fill = (draws: Float64Array, { min, max } = UNIT) => fillUniform(draws, state, min, max - min);
  const spare = new Float64Array(256);
  let used = spare.length;
  const next = () => {
    if (used === spare.length) {
      fill(spare);
      used = 0;
    }
    return spare[used++];
  };
  return Object.assign(next, { fill });
}

function fillUniform(draws: Float64Array, state: Int32Array, min: number, width: number): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  for (let i = 0; i < draws.length; i++) {
    // The generator's output gives the 30 leading bits, and its other two words the rest. The half keeps off 0 and 1.
    draws[i] = min + width * (((a + d) >>> 2) * 2 ** -30 + (((b + c) >>> 10) + 0.5) * 2 ** -52);
    const shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 11) | (d >>> 21);
  }
  state[0] = a;
  state[1] = b;
  state[2] = c;
  state[3] = d;
}
