import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import type { Random } from "./distribution.js";
import { InputError } from "./errors.js";

function scramble(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** A repeatable stream. Each path of whole numbers after the seed, such as (purpose, replication), gives another one. */
export function seededRandom(seed: number, ...path: readonly number[]): Random {
  if (!Number.isSafeInteger(seed)) throw new InputError(`The seed must be a whole number, not ${seed}.`);
  const words = [seed | 0, Math.floor(seed / 2 ** 32), path.length, ...path];
  const state = [1, 2, 3, 4].map((lane) =>
    words.reduce((hash, word) => scramble(hash + scramble(word + lane)), Math.imul(lane, 0x9e3779b9)),
  );
  const generator = xoroshiro128plusFromState(state);
  // Two draws of 26 bits fill a double; the half keeps it away from 0 and 1.
  return () => ((generator.next() >>> 6) * 2 ** 26 + (generator.next() >>> 6) + 0.5) * 2 ** -52;
}
