import { type LinearProgram, type LinearRow, ROUNDING, unpackRows } from "@chancebound/core/internal";

/** A group is worth its cost only if a few of its variables can use up its room. */
const MOST_FILLS = 6;

/** Variables that share one row: each moves from `base` by `step` per unit of room, for at most `cap` units. */
interface Group {
  readonly members: Int32Array;
  readonly bases: Float64Array;
  readonly steps: Float64Array;
  readonly caps: Float64Array;
  readonly leastRoom: number;
  readonly room: number;
}

/** Reads the row as sign · (values · x) ≤ limit over the positions given, with its other variables at their extremes. */
function groupOf(program: LinearProgram, row: LinearRow, sign: number, positions: Map<number, number>) {
  let room = sign > 0 ? row.upper : -row.lower;
  let leastRoom = sign > 0 ? row.lower : -row.upper;
  room += ROUNDING * Math.abs(room);
  leastRoom -= ROUNDING * Math.abs(leastRoom);
  const parts: { member: number; base: number; step: number; cap: number }[] = [];
  for (let e = 0; e < row.indices.length; e++) {
    const [j, a] = [row.indices[e], sign * row.values[e]];
    if (a === 0) continue;
    const [base, far] = a > 0 ? [program.lower[j], program.upper[j]] : [program.upper[j], program.lower[j]];
    const member = positions.get(j);
    const [least, most] = [a * base, a * (member === undefined ? far : base)];
    // Divided by a small coefficient, the rounding in large terms would move a variable by more than its own.
    room += ROUNDING * Math.abs(least) - least;
    leastRoom -= ROUNDING * Math.abs(most) + most;
    if (member !== undefined) parts.push({ member, base, step: 1 / a, cap: a * (far - base) });
  }
  const reach = parts.reduce((sum, { cap }) => sum + Math.min(cap, room), 0);
  if (!(room > 0 && room < reach && room * parts.length <= MOST_FILLS * reach)) return undefined;
  return {
    members: Int32Array.from(parts, ({ member }) => member),
    bases: Float64Array.from(parts, ({ base }) => base),
    steps: Float64Array.from(parts, ({ step }) => step),
    caps: Float64Array.from(parts, ({ cap }) => cap),
    leastRoom,
    room,
  };
}

/**
 * A superset of a program's feasible set, seen on some columns, over which a linear form is maximized without an LP:
 * the box, cut by rows that share no variable.
 */
export class EasyRegion {
  /** Positions of the variables that are in no group and lack an upper bound, or a lower one. */
  readonly openAbove: readonly number[];
  readonly openBelow: readonly number[];
  /** The largest finite magnitude of each variable. */
  readonly reach: Float64Array;
  private readonly groups: Group[] = [];
  private readonly loners: Int32Array;
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly gains: Float64Array;

  constructor(program: LinearProgram, columns: Int32Array) {
    const positions = new Map(Array.from(columns, (j, position) => [j, position]));
    const width = ({ lower, upper }: LinearRow) => (lower === upper ? 0 : 1);
    for (const row of unpackRows(program.rows).sort((a, b) => width(a) - width(b))) {
      const group = groupOf(program, row, 1, positions) ?? groupOf(program, row, -1, positions);
      if (group) this.groups.push(group);
      for (const member of group?.members ?? []) positions.delete(columns[member]);
    }
    const loners = [...positions.values()];
    this.loners = Int32Array.from(loners);
    this.openAbove = loners.filter((at) => program.upper[columns[at]] === Infinity);
    this.openBelow = loners.filter((at) => program.lower[columns[at]] === -Infinity);
    const finite = (...sides: number[]) => sides.find(Number.isFinite) ?? 0;
    this.lower = Float64Array.from(columns, (j) => finite(program.lower[j], program.upper[j]));
    this.upper = Float64Array.from(columns, (j) => finite(program.upper[j], program.lower[j]));
    this.reach = this.lower.map((side, at) => Math.max(Math.abs(side), Math.abs(this.upper[at])));
    for (const { members, bases, steps, room } of this.groups) {
      members.forEach((at, e) => {
        this.reach[at] = Math.abs(bases[e]) + Math.abs(steps[e]) * room;
      });
    }
    this.gains = new Float64Array(columns.length);
  }

  /** Writes a maximizer of the form to `point`. The form must not grow towards any open side. */
  maximize(form: Float64Array, point: Float64Array): void {
    const { loners, lower, upper, gains } = this;
    for (let e = 0; e < loners.length; e++) {
      const at = loners[e];
      point[at] = form[at] > 0 ? upper[at] : lower[at];
    }
    for (const { members, bases, steps, caps, leastRoom, room } of this.groups) {
      for (let e = 0; e < members.length; e++) {
        point[members[e]] = bases[e];
        gains[e] = caps[e] > 0 ? form[members[e]] * steps[e] : -Infinity;
      }
      for (let used = 0; ; ) {
        let best = 0;
        for (let e = 1; e < members.length; e++) if (gains[e] > gains[best]) best = e;
        const wanted = (gains[best] > 0 ? room : leastRoom) - used;
        if (!(wanted > 0) || gains[best] === -Infinity) break;
        const fill = Math.min(caps[best], wanted);
        point[members[best]] += fill * steps[best];
        if (fill === wanted) break;
        used += fill;
        gains[best] = -Infinity;
      }
    }
  }
}
