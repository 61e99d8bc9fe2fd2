import { NONE } from "@chancebound/core/internal";
import { bindRelations, type Relation } from "../binding/bind.js";
import { convexRows } from "../convex/rows.js";
import { type Axes, atEntry, entryNamer, jointAxes, keyOf, moveTo } from "../expression/axis.js";
import { holds } from "../expression/conditions.js";
import { ALL_ENTRIES, type Entries } from "../expression/entries.js";
import { Source } from "../expression/source.js";
import { collectRows, type Rows, Terms, tooManyTerms } from "../expression/terms.js";
import { entriesWhere, listEntries, requireAffordable } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import { figure } from "../wording.js";
import type { Comparison, Requirements, Stated } from "./comparison.js";
import { conditionOf, requireLinedUp } from "./given.js";
import type { RowContext } from "./row-context.js";

/** The rules of a section of rows. */
export interface Section {
  readonly random: boolean;
  readonly mostRows: number;
  /** The terms that a comparison may take to stay over the model's own variables, whatever it takes to state. */
  readonly allowance: number;
}

/** A comparison whose rows are known, but not yet written. */
type Listed = Omit<Comparison, "rows" | "dropped">;

/** So many rows of each comparison are tried, to foretell a section that is past the limit. */
const TRIED_ROWS = 16;

/** The number of terms if every row were as short as the shortest of a few. */
function leastTerms({ difference, over, keys, source }: Listed): number {
  const terms = new Terms();
  const tried = Math.min(TRIED_ROWS, keys.length);
  const lengths = Array.from({ length: tried }, (_, k) => {
    terms.length = 0;
    moveTo(over, keys[Math.round((k * (keys.length - 1)) / Math.max(1, tried - 1))]);
    source.guard(() => difference.write(terms));
    // An infinite side drops its row.
    return terms.coefficients.subarray(0, terms.length).every(Number.isFinite) ? terms.length : 0;
  });
  return tried > 0 ? keys.length * Math.min(...lengths) : 0;
}

/** The entries outside which the comparison holds in any case. */
function doubtfulEntries({ difference, operator }: Relation): Entries {
  const support = difference.support();
  return support && support.entries.over.length > 0 && holds(support.rest, operator, 0) ? support.entries : ALL_ENTRIES;
}

/** Whether an infinite side makes the row hold. Any other infinity is refused. */
function isDropped(terms: Terms, { operator, at }: Relation, over: Axes, source: Source): boolean {
  let dropped = false;
  for (let t = 0; t < terms.length; t++) {
    const coefficient = terms.coefficients[t];
    if (Number.isFinite(coefficient)) continue;
    if (terms.variables[t] !== NONE || terms.components[t] !== NONE) {
      throw source.at(at).fault(`A coefficient here is infinite, or too large to compute${atEntry(over)}.`);
    }
    dropped = holds(coefficient, operator, 0) === 1;
    if (dropped) continue;
    const rule = `Only e <= inf and e >= -inf may stand, and drop their row. Leave it out with "where".`;
    throw source.at(at).fault(`A side of this is infinite${atEntry(over)}. ${rule}`);
  }
  return dropped;
}

/** Turns the comparisons of one section into rows, and keeps count of what they expand to. */
export class Comparisons {
  private rows = 0;
  private terms = 0;
  private readonly listed = new Map<Requirements, Listed[]>();

  constructor(
    private readonly context: RowContext,
    private readonly section: Section,
  ) {
    if (context.later?.keepsVariables) this.section = { ...section, allowance: Infinity };
  }

  /** Refuses entries that together are past the limit of terms, before any of them is built. */
  foresee(all: readonly Requirements[]): void {
    for (const requirements of all) this.listed.set(requirements, this.list(requirements));
    const comparisons = [...this.listed.values()].flat();
    const workOf = ({ difference, keys, source }: Listed) =>
      source.guard(() => requireAffordable(difference, keys.length));
    if (comparisons.reduce((sum, one) => sum + workOf(one), 0) <= LIMITS.terms) return;
    let terms = 0;
    for (const comparison of comparisons) {
      terms += leastTerms(comparison);
      if (terms > LIMITS.terms)
        throw comparison.source.place.fault(
          `With any entries above it, this expands past the limit of ${figure(LIMITS.terms)} terms.`,
        );
    }
  }

  of(requirements: Requirements): Comparison[] {
    const before = this.terms;
    const written = this.write(requirements).map((comparison) => this.foundConvex(comparison));
    const shortened = this.shorten(written, requirements);
    this.terms = before;
    return written.map((comparison, k) => {
      const { auxiliaries } = this.context;
      const room = LIMITS.terms - this.terms;
      const rows = comparison.source.guard(() => auxiliaries.resolve(shortened[k], this.section.allowance, room));
      this.terms += rows.length;
      return { ...comparison, rows };
    });
  }

  private foundConvex(comparison: Comparison): Comparison {
    const { source, operator, over, keys, rowName } = comparison;
    const nameOf = (row: number) => {
      moveTo(over, keys[row]);
      return rowName();
    };
    return { ...comparison, rows: source.guard(() => convexRows(comparison.atoms, comparison.rows, operator, nameOf)) };
  }

  private shorten(written: readonly Comparison[], { each = [], joint, place }: Requirements): Rows[] {
    const { expander, randomTotals } = this.context;
    const all = written.map(({ rows }) => rows);
    if (expander.isAffordable(all, "components", this.section.allowance)) return all;
    const grouped = written.map(({ rows, over, keys }, k) => ({
      rows,
      groupOf(row: number) {
        moveTo(over, keys[row]);
        return joint ? keyOf(each) : row * written.length + k;
      },
    }));
    return randomTotals.shorten(grouped, place);
  }

  /** The rows, which may still refer to running totals. */
  private write(requirements: Requirements): Comparison[] {
    const listed = this.listed.get(requirements) ?? this.list(requirements);
    return listed.map((one) => ({ ...one, ...one.source.guard(() => this.tabulate(one)) }));
  }

  private list(requirements: Requirements): Listed[] {
    const { names } = this.context;
    const { name, require = [], stated = [], where, place, requirePlace, each = [] } = requirements;
    const { random, mostRows } = this.section;
    const selection = where === undefined ? undefined : conditionOf(where, place, names);
    const texts = [require].flat();
    const own = texts.flatMap((text, k) => {
      const source = new Source(text, typeof require === "string" ? requirePlace : requirePlace.at(k));
      const position = texts.length + stated.length > 1 ? [String(k + 1)] : [];
      const relations = bindRelations(source, names, { random: random || this.context.later !== undefined });
      return relations.map((relation): Stated => ({ ...relation, source, position }));
    });
    return [...own, ...stated].map((relation) => {
      const { source, position, side } = relation;
      if (random && relation.operator === "=") {
        throw source.at(relation.at).fault("An equality cannot stand under chance. Use <=, >= or a range a <= e <= b.");
      }
      const over = jointAxes([relation.difference.over, each]);
      let entries = source.guard(() => doubtfulEntries(relation));
      if (selection) {
        requireLinedUp(selection.condition, over, place);
        entries = selection.source.guard(() => entriesWhere(selection.condition, entries));
      }
      const { keys } = source.guard(() => listEntries(entries, over));
      this.rows += keys.length;
      if (this.rows > mostRows) throw source.place.fault(`This section is past the limit of ${figure(mostRows)} rows.`);
      return { ...relation, atoms: names.atoms, over, keys, rowName: entryNamer(name, over, position, side) };
    });
  }

  private tabulate(relation: Listed): Pick<Comparison, "rows" | "dropped"> {
    const { over, keys, source } = relation;
    const work = requireAffordable(relation.difference, keys.length);
    const dropped = new Set<number>();
    const room = LIMITS.terms - this.terms;
    const rows = collectRows(keys.length, { limit: room, expected: work }, (k, terms) => {
      moveTo(over, keys[k]);
      relation.difference.write(terms);
      if (!isDropped(terms, relation, over, source)) return;
      dropped.add(k);
      terms.length = 0;
    });
    if (!rows) throw tooManyTerms();
    this.terms += rows.length;
    return { rows, dropped };
  }
}
