import {
  type Box,
  INTEGER_MARGIN,
  type LinearProgram,
  type LinearRow,
  ROUNDING,
  unpackRows,
} from "@chancebound/core/internal";
import { NO_BOUND } from "./scaling.js";

const MAX_PASSES = 10;
/** A bound that moves by less than this share is not worth another pass. */
const LEAST_GAIN = 1e-6;

/** The program's box, tightened by what each row implies when its other variables are at their extremes. */
export function impliedBox(program: LinearProgram): Box {
  const lower = program.lower.slice();
  const upper = program.upper.slice();
  const rows = unpackRows(program.rows);
  let changed = true;

  const narrow = (j: number, side: number, isUpper: boolean) => {
    const outwards = isUpper ? 1 : -1;
    const near = isUpper ? upper : lower;
    const far = isUpper ? lower : upper;
    const rounded = program.integer[j] ? outwards * Math.floor(outwards * side + INTEGER_MARGIN) : side;
    const gain = outwards * (near[j] - rounded);
    // Where no point exists, bounds can push each other outwards without end.
    if (
      !(Math.abs(rounded) < NO_BOUND ** 2 && gain > LEAST_GAIN * Math.abs(rounded)) ||
      outwards * (rounded - far[j]) < 0
    )
      return;
    near[j] = rounded;
    changed = true;
  };

  /** Uses sign · (values · x) ≤ limit. */
  const propagate = ({ indices, values }: LinearRow, sign: number, limit: number) => {
    const leastTerm = (e: number) => {
      const a = sign * values[e];
      return a === 0 ? 0 : a * (a > 0 ? lower : upper)[indices[e]];
    };
    let room = limit + ROUNDING * Math.abs(limit);
    let open = -1;
    for (let e = 0; e < indices.length; e++) {
      const term = leastTerm(e);
      if (Number.isFinite(term)) room += ROUNDING * Math.abs(term) - term;
      else if (open >= 0) return;
      else open = e;
    }
    for (let e = Math.max(0, open); e < (open < 0 ? indices.length : open + 1); e++) {
      const a = sign * values[e];
      if (a !== 0) narrow(indices[e], (open < 0 ? room + leastTerm(e) : room) / a, a > 0);
    }
  };

  for (let pass = 0; pass < MAX_PASSES && changed; pass++) {
    changed = false;
    for (const row of rows) {
      if (row.upper < Infinity) propagate(row, 1, row.upper);
      if (row.lower > -Infinity) propagate(row, -1, -row.lower);
    }
  }
  return { lower, upper };
}

/** The box with the integers and the variables that propagation fixes. A closed big-M row is then a bound, which no tolerance blurs. */
export function withImpliedFixings(program: LinearProgram): Box {
  const implied = impliedBox(program);
  const isKept = (j: number) => program.integer[j] || implied.lower[j] === implied.upper[j];
  return {
    lower: program.lower.map((side, j) => (isKept(j) ? implied.lower[j] : side)),
    upper: program.upper.map((side, j) => (isKept(j) ? implied.upper[j] : side)),
  };
}
