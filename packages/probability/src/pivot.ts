import { type Affine, type Box, type ChanceRow, PROPORTIONAL, UNLISTED_TAIL } from "@chancebound/core/internal";
import { exponential } from "@chancebound/distributions";
import { combine, constantAffine, multiplier, ratioTo, scaled, signOver, variableAffine } from "./affine.js";
import { standardNormal } from "./merge.js";
import { isActive, type Part, type Summand, summandOf } from "./parts.js";
import { isConstant, type RowMoments, type Spread } from "./spread.js";

/** A box, and 1 for each variable that must be whole. */
export interface Domain extends Box {
  readonly integer: Uint8Array;
}

export const isBinary = ({ lower, upper, integer }: Domain, j: number) =>
  integer[j] === 1 && lower[j] >= 0 && upper[j] <= 1;

interface Subject {
  readonly row: ChanceRow;
  readonly parts: readonly Part[];
  /** Holds every feasible x. */
  readonly box: Domain;
}

/** A row that holds as often as centre(x) + spread(x) · W ≥ 0 does, where the law of W does not depend on x. */
export interface Pivot {
  readonly centre: Affine;
  readonly spread: Spread;
  /** W is their sum. */
  readonly summands: readonly Summand[];
  /** The parts that the summands come from. Absent where W stands for a different mix of them at each x. */
  readonly parts?: readonly Part[];
  /** The spread is affine and may be negative. */
  readonly eitherSign: boolean;
  /** The row asks for at least one success, and fails with the probability exp(−centre). */
  readonly isSuccess?: boolean;
}

/** Where all the multipliers are multiples of one function, that function is the spread. */
function proportionalPivot({ row, parts, box }: Subject): Pivot | undefined {
  const first = row.components.length > 0 ? multiplier(row, 0) : constantAffine(1);
  const unit = first.indices.length > 0 ? first : constantAffine(1);
  const sign = signOver(unit, box);
  const spread = scaled(sign || 1, unit);
  const slopes = new Float64Array(row.components.length);
  for (let j = 0; j < slopes.length; j++) {
    slopes[j] = ratioTo(spread, multiplier(row, j));
    if (!Number.isFinite(slopes[j])) return undefined;
  }
  const at = { slopes, slopeSizes: slopes };
  const active = parts.filter((part) => isActive(part, at));
  const summands = active.map((part) => summandOf(part, at));
  return { centre: row.fixed, spread, summands, parts: active, eitherSign: sign === 0 };
}

function normalPivot({ parts }: Subject, momentsOf: () => RowMoments | undefined): Pivot | undefined {
  const isNormal = (part: Part) => part.kind === "law" && (part.law.normal || part.law.variance === 0);
  const moments = parts.every(isNormal) ? momentsOf() : undefined;
  return moments && { ...moments, summands: [{ law: standardNormal, slope: 1 }], eitherSign: false };
}

const unitExponential = exponential({ rate: 1 });
/** Stands for −log 0. Its exponential is below any risk that can be asked for. */
const SURE_SUCCESS = -Math.log(UNLISTED_TAIL);

/**
 * A row that asks for at least one success: each term is switched on by a binary variable, and is either 0 or enough
 * on its own. It fails with the probability Π qⱼ^xⱼ, which is that of an exponential W exceeding −Σ xⱼ log qⱼ.
 */
function successPivot({ row, parts, box }: Subject): Pivot | undefined {
  const { indices, values, constant } = row.fixed;
  const isEnough = (gain: number) => gain >= -constant * (1 - PROPORTIONAL);
  if (!(constant < 0) || !values.every((value, e) => value === 0 || (isEnough(value) && isBinary(box, indices[e]))))
    return undefined;
  const logs = Array.from(indices, (j, e): [number, Affine] => [values[e] === 0 ? 0 : SURE_SUCCESS, variableAffine(j)]);
  for (const part of parts) {
    const atoms = part.kind === "law" && part.law.atoms?.();
    if (!atoms) return undefined;
    const factor = multiplier(row, part.position);
    const isSwitch = factor.indices.length === 1 && factor.constant === 0 && isBinary(box, factor.indices[0]);
    const gains = atoms.values.map((value) => value * (isSwitch ? factor.values[0] : factor.constant));
    if ((!isSwitch && factor.indices.length > 0) || !gains.every((gain) => gain === 0 || isEnough(gain)))
      return undefined;
    const misses = atoms.weights.reduce((sum, weight, k) => (gains[k] === 0 ? sum + weight : sum), 0);
    logs.push([
      Math.min(SURE_SUCCESS, -Math.log(misses)),
      isSwitch ? variableAffine(factor.indices[0]) : constantAffine(1),
    ]);
  }
  const summands = [{ law: unitExponential, slope: -1 }];
  return { centre: combine(logs), spread: constantAffine(1), summands, eitherSign: false, isSuccess: true };
}

export function pivotOf(subject: Subject, momentsOf: () => RowMoments | undefined): Pivot | undefined {
  const proportional = proportionalPivot(subject);
  if (proportional && isConstant(proportional.spread)) return proportional;
  const signed = proportional?.eitherSign ? undefined : proportional;
  return successPivot(subject) ?? signed ?? normalPivot(subject, momentsOf) ?? proportional;
}
