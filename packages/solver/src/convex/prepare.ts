import {
  type Affine,
  type Box,
  InputError,
  type LinearProgram,
  type LinearRow,
  leastOverBox,
  packRows,
  sparseDot,
  unpackRows,
} from "@chancebound/core/internal";
import { formAt, formColumns, inBestLayout, renumber, renumberForms, unionOf } from "./forms.js";
import type { ConvexConstraint, ConvexProgram, Expansion, Forms, Oracle } from "./program.js";

/** linear(x) + t · (level + Σᵢ fᵢ(uᵢ(x) / t)) ≤ 0, where t is the variable `scale`, or 1 if there is none. */
export interface TermSum {
  readonly kind: "terms";
  /** Every variable in the constraint. */
  readonly columns: Int32Array;
  readonly linear: Affine;
  readonly forms: Forms;
  readonly level: number;
  readonly scale: number | undefined;
  readonly cone: boolean;
  readonly typical: Float64Array;
  readonly domain: Box | undefined;
  term(i: number, ratio: number): Expansion;
}

/** evaluate(x[columns]) ≤ 0. */
export interface BlackBox {
  readonly kind: "oracle";
  readonly columns: Int32Array;
  readonly evaluate: Oracle;
}

export type Curved = TermSum | BlackBox;

/** A convex program with a linear objective. Added variables and rows follow the caller's own. */
export interface Prepared extends LinearProgram {
  readonly curved: readonly Curved[];
  /** A point where the oracles are finite, if the caller knows one. */
  readonly start: Float64Array | undefined;
}

/** ‖u‖ is the least of t/2 + Σ uᵢ²/(2t) over t > 0, which is smooth right up to the apex. */
const halfSquare = (_: number, ratio: number): Expansion => ({
  value: (ratio * ratio) / 2,
  slope: ratio,
  curvature: 1,
});

function asTermSum(
  constraint: Exclude<ConvexConstraint, { kind: "oracle" }>,
  scale: number | undefined,
  n: number,
): TermSum {
  const { linear, kind } = constraint;
  const forms = inBestLayout(constraint.forms, n);
  const count = forms.offsets.length;
  return {
    kind: "terms",
    columns: unionOf(n, linear.indices, formColumns(forms), scale === undefined ? [] : [scale]),
    linear,
    forms,
    scale,
    cone: kind === "cone",
    level: kind === "sum" ? 0 : kind === "cone" ? 0.5 : constraint.level,
    typical: (kind === "sum" && constraint.typical) || new Float64Array(count),
    domain: kind === "cone" ? undefined : constraint.domain,
    term: kind === "cone" ? halfSquare : (i, ratio) => constraint.term(i, ratio),
  };
}

/** The linear rows that keep the terms' arguments in their domains, unless the box does so already. */
function domainRows({ forms, domain, scale }: TermSum, box: Box): LinearRow[] {
  const rows: LinearRow[] = [];
  if (!domain) return rows;
  for (const [sign, ends] of [[1, domain.lower] as const, [-1, domain.upper] as const]) {
    ends.forEach((end, i) => {
      if (!Number.isFinite(end)) return;
      const form = formAt(forms, i);
      const indices = Array.from(form.indices);
      const values = Array.from(form.values, (value) => sign * value);
      if (scale !== undefined && end !== 0) {
        indices.push(scale);
        values.push(-sign * end);
      }
      const lower = sign * ((scale === undefined ? end : 0) - forms.offsets[i]);
      if (leastOverBox({ indices, values }, box) < lower) rows.push({ indices, values, lower, upper: Infinity });
    });
  }
  return rows;
}

function checked(oracle: Oracle): Oracle {
  return (x) => {
    const answer = oracle(x);
    if (Number.isFinite(answer.value) && answer.gradient.length !== x.length) {
      throw new InputError(`A gradient has ${answer.gradient.length} entries for ${x.length} variables.`);
    }
    return answer;
  };
}

function epigraph(objective: Oracle, n: number): BlackBox {
  return {
    kind: "oracle",
    columns: Int32Array.from({ length: n + 1 }, (_, j) => j),
    evaluate(x) {
      const { value, gradient } = objective(x.slice(0, n));
      return { value: value - x[n], gradient: [...Array.from(gradient), -1] };
    },
  };
}

/** A convex objective becomes variable n, and the last constraint. */
export function prepare(program: ConvexProgram, start?: Float64Array): Prepared {
  const n = program.cost.length;
  const firstScale = program.objective ? n + 1 : n;
  const total = firstScale + program.convex.filter(({ kind }) => kind === "cone" || kind === "perspective").length;
  const extended = (values: Float64Array, fill: number) => {
    const all = new Float64Array(total).fill(fill);
    all.set(values);
    return all;
  };
  const cost = extended(program.cost, 0).fill(1, n, firstScale);
  const box = {
    lower: extended(program.lower, 0).fill(-Infinity, n, firstScale),
    upper: extended(program.upper, Infinity),
  };
  const integer = new Uint8Array(total);
  integer.set(program.integer);
  let nextScale = firstScale;
  const curved = program.convex.map((constraint): Curved => {
    if (constraint.kind !== "oracle")
      return asTermSum(constraint, constraint.kind === "sum" ? undefined : nextScale++, total);
    const columns = constraint.columns ?? Int32Array.from(program.cost.keys());
    return { kind: "oracle", columns, evaluate: checked(constraint.evaluate) };
  });
  if (program.objective) curved.push(epigraph(checked(program.objective), n));
  const added = curved.flatMap((constraint) => (constraint.kind === "terms" ? domainRows(constraint, box) : []));
  const rows = added.length > 0 ? packRows(unpackRows(program.rows).concat(added)) : program.rows;
  return { ...box, cost, offset: program.offset, integer, rows, curved, start: start && extended(start, 0) };
}

/** The program over the variables `kept`, which ascend, with the others held where `held` has them. */
export function restrict(program: Prepared, kept: Int32Array, held: Float64Array): Prepared {
  if (kept.length === held.length) return program;
  const places = new Int32Array(held.length).fill(-1);
  const fixed = held.slice();
  kept.forEach((j, place) => {
    places[j] = place;
    fixed[j] = 0;
  });
  const pick = (values: Float64Array) => Float64Array.from(kept, (j) => values[j]);
  const narrow = (constraint: Curved): Curved => {
    const columns = constraint.columns.map((j) => places[j]).filter((place) => place >= 0);
    if (constraint.kind === "terms") {
      const { linear, forms, scale } = constraint;
      return {
        ...constraint,
        columns,
        linear: { ...renumber(linear, places), constant: linear.constant + sparseDot(linear, fixed) },
        forms: renumberForms(forms, places, fixed),
        scale: scale === undefined ? undefined : places[scale],
      };
    }
    const moving = Array.from(constraint.columns.keys()).filter((e) => places[constraint.columns[e]] >= 0);
    const evaluate: Oracle = (x) => {
      const whole = Float64Array.from(constraint.columns, (j) => fixed[j]);
      for (let e = 0; e < moving.length; e++) whole[moving[e]] = x[e];
      const { value, gradient } = constraint.evaluate(whole);
      return { value, gradient: moving.map((e) => gradient[e]) };
    };
    return { kind: "oracle", columns, evaluate };
  };
  const rows = unpackRows(program.rows).map((row) => {
    const shift = sparseDot(row, fixed);
    return { ...renumber(row, places), lower: row.lower - shift, upper: row.upper - shift };
  });
  return {
    cost: pick(program.cost),
    offset: program.cost.reduce((sum, c, j) => sum + c * fixed[j], program.offset),
    lower: pick(program.lower),
    upper: pick(program.upper),
    integer: new Uint8Array(kept.length),
    rows: packRows(rows),
    curved: program.curved.map(narrow),
    start: program.start && pick(program.start),
  };
}
