import {
  blockLabels,
  blockSize,
  type ChanceConstraint,
  type ChanceRow,
  type DefinitionBlock,
  indexedName,
  type LaterRow,
  type Problem,
  seededRandom,
  visitTerms,
} from "@chancebound/core/internal";
import { chanceRow, rowsOf } from "../compile/chance.js";
import type { Comparison, Requirements } from "../compile/comparison.js";
import type { Context } from "../compile/context.js";
import { initialOf } from "../compile/given.js";
import type { Reportable } from "../compile/reported.js";
import type { LaterPass, RowContext } from "../compile/row-context.js";
import { axisOf, keyOf } from "../expression/axis.js";
import { ALL_ENTRIES, findKey } from "../expression/entries.js";
import { Expander } from "../expression/expand.js";
import { Source } from "../expression/source.js";
import type { Store } from "../expression/store.js";
import { Rows, Terms } from "../expression/terms.js";
import { createValue } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import { inEveryOutcome, sumOfRows, withCertainRows } from "./certain-rows.js";
import { withEasedRows } from "./easing.js";
import { Elimination } from "./elimination.js";
import { requireNoForesight } from "./foresight.js";
import { requireFreeSlopes } from "./free-slopes.js";
import type { TwoStagePass } from "./two-stage.js";

type Weighted = readonly (readonly [row: ChanceRow, weight: number])[];

/** The terms that the rows of later variables' bounds may take before running totals stay as they are. */
const ALLOWANCE = 2_000_000;

/** Puts what the equalities make of each later variable in its place, as if it were a random definition. */
export class SubstitutionPass implements LaterPass {
  readonly keepsVariables = false;
  private readonly always: ChanceConstraint[] = [];
  /** Each later variable's row in the store. */
  private rows: Int32Array = new Int32Array(0);
  private readonly places = new Map<string, Place>();

  private constructor(
    private readonly survey: TwoStagePass,
    private readonly elimination: Elimination,
    /** The equalities that became pivot rows, in their order. */
    private readonly pivotRows: readonly LaterRow[],
    /** Sums of equalities in which the later variables cancel. */
    private readonly leftovers: readonly Weighted[],
  ) {}

  /** Undefined unless equalities with constant coefficients fix every later variable. */
  static after(survey: TwoStagePass): SubstitutionPass | undefined {
    const equalities = survey.comparisons.flatMap(({ rows }) => rows).filter(({ equality }) => equality);
    const uses = new Int32Array(survey.variables.lower.length);
    const isLater = (j: number) => survey.isLater(j);
    if (equalities.length < uses.length) return undefined;
    if (equalities.some(({ multipliers }) => multipliers.indices.some(isLater))) return undefined;
    const parts = equalities.map((row) => {
      const { indices, values } = row.fixed;
      const own = indices.filter(isLater).map((j) => j - survey.firstCount);
      for (const j of own) uses[j]++;
      return { row, indices: own, values: values.filter((_, e) => isLater(indices[e])) };
    });
    const elimination = new Elimination((column) => uses[column]);
    const [pivotRows, leftovers]: [LaterRow[], Weighted[]] = [[], []];
    for (const part of parts.sort((a, b) => a.indices.length - b.indices.length)) {
      const left = elimination.add(part);
      if (!left) pivotRows.push(part.row);
      else {
        const taken = Array.from(elimination.inGivenRows(left), ([k, weight]) => [pivotRows[k], -weight] as const);
        leftovers.push([[part.row, 1], ...taken]);
      }
    }
    return pivotRows.length < uses.length ? undefined : new SubstitutionPass(survey, elimination, pivotRows, leftovers);
  }

  declare({ names, sets }: Context): Reportable[] {
    const { declared, variables } = this.survey;
    this.rows = this.solve(names.store);
    requireNoForesight(declared, this.componentsSeen(names.store), names);
    let next = 0;
    return declared.map(({ name, entry, place }, v) => {
      const [first, block] = [next, variables.blocks[v]];
      next += blockSize(block);
      const over = sets.resolveSparse(entry.over, place).map(axisOf);
      const entries = block.entries ? { over, keys: block.entries } : ALL_ENTRIES;
      const position = () => (block.entries ? findKey(block.entries, keyOf(over)) : keyOf(over));
      const result = () => this.rows[first + position()];
      const value = createValue([], {
        over,
        hasVariables: true,
        random: true,
        write: (terms) => (position() < 0 ? undefined : terms.pushRow(names.store.rows, result())),
        support: () => block.entries && { entries, rest: 0 },
      });
      names.declare(name, place, { value: () => value, ...initialOf(entry.initial, () => over, place, names) });
      return { name, place, value, entries, result, source: new Source(name, place), used: true, recursive: false };
    });
  }

  takeConstraint(comparison: Comparison, { name, place }: Requirements): boolean {
    if (!comparison.difference.random) return false;
    if (comparison.operator !== "=") this.keep(name, place, [...rowsOf(comparison)]);
    return true;
  }

  alwaysRows({ names, expander, randomTotals, auxiliaries }: RowContext): ChanceConstraint[] {
    const { lower, upper, blocks } = this.survey.variables;
    const terms = new Terms();
    let j = 0;
    this.survey.declared.forEach(({ name, place }, v) => {
      const [rows, rowNames]: [Rows, string[]] = [new Rows(), []];
      for (const labels of blockLabels(blocks[v])) {
        for (const [key, bound, sign] of [
          ["min", lower[j], 1],
          ["max", upper[j], -1],
        ] as const) {
          if (!Number.isFinite(bound)) continue;
          terms.pushRow(names.store.rows, this.rows[j]);
          terms.push(-bound);
          terms.merge(0);
          terms.scale(0, sign);
          rows.take(terms, 0);
          rowNames.push(`the ${key} of ${indexedName(name, labels)}`);
        }
        j++;
      }
      const isShort = expander.isAffordable([rows], "components", ALLOWANCE);
      const [short] = isShort ? [rows] : randomTotals.shorten([{ rows, groupOf: (row) => row }], place);
      const written = new Source(name, place).guard(() => auxiliaries.resolve(short, ALLOWANCE, LIMITS.terms));
      this.keep(
        `the bounds of ${name}`,
        place,
        rowNames.map((rowName, k) => chanceRow(rowName, written, k, 1)),
      );
    });
    return this.always;
  }

  /** Turns what must hold in every scenario into ordinary rows, wherever that is exact. */
  finish(given: Problem, placed: (problem: Problem) => Problem): Problem {
    const { survey, leftovers, places } = this;
    const count = survey.firstCount;
    // The equalities that are left get their formulas placed as entries of their own.
    const sums = leftovers.map((sum) => sumOfRows(sum, count));
    const always = survey.hasRules
      ? [...this.always.flatMap(({ rows }) => rows), ...sums.flatMap((row) => [row, sumOfRows([[row, -1]], count)])]
      : undefined;
    const { chance, ...rest } = placed({
      ...given,
      chance: [...sums.map((row) => ({ name: row.name, risk: 0, rows: [row] })), ...given.chance],
      outline: given.outline && { ...given.outline, always },
    });
    const problem = { ...rest, chance: chance.slice(sums.length) };
    const { definitions, variables } = problem;
    const waiting = new Set([
      ...survey.declared.map(({ name }) => name),
      ...variables.blocks.map(({ rule }) => rule?.name),
    ]);
    const mark = (block: DefinitionBlock): DefinitionBlock =>
      waiting.has(block.name) ? { ...block, substituted: true } : block;
    const equalities = chance.slice(0, sums.length).flatMap(({ rows }) => inEveryOutcome(rows[0], problem));
    if (survey.hasRules) requireFreeSlopes(problem, places);
    const eased = this.elimination.isExact ? problem : withEasedRows(problem);
    return {
      ...withCertainRows(eased, equalities, (name, note) => places.get(name)?.warn(note)),
      ...(definitions && { definitions: { ...definitions, blocks: definitions.blocks.map(mark) } }),
    };
  }

  private keep(given: string, place: Place, rows: ChanceRow[]): void {
    if (rows.length === 0) return;
    const name = `${given} (in every scenario)`;
    const earlier = this.always.findIndex((one) => one.name === name);
    const all = earlier < 0 ? rows : [...this.always.splice(earlier, 1)[0].rows, ...rows];
    this.always.push({ name, risk: 0, always: true, rows: all });
    this.places.set(name, place);
  }

  /** Forward and back substitution, as rows that refer to one another. So a long balance takes room in proportion. */
  private solve(store: Store): Int32Array {
    const { pivots } = this.elimination;
    const terms = new Terms();
    const owner = { name: this.survey.declared[0]?.name ?? "", over: [] };
    const subtract = (row: number, multiple: number) => {
      const from = terms.length;
      terms.pushRow(store.rows, row);
      terms.scale(from, -multiple);
    };
    const take = () => {
      terms.merge(0);
      return store.takeShortened(terms, 0, owner);
    };
    const sides: number[] = [];
    pivots.forEach(({ multiples }, k) => {
      visitTerms(this.pivotRows[k], (coefficient, variable, component) => {
        if (!this.survey.isLater(variable)) terms.push(-coefficient, variable, component);
      });
      for (const [earlier, multiple] of multiples) subtract(sides[earlier], multiple);
      sides.push(take());
    });
    const rows = new Int32Array(pivots.length);
    for (let k = pivots.length - 1; k >= 0; k--) {
      const { column, entries } = pivots[k];
      terms.pushRow(store.rows, sides[k]);
      for (const [other, value] of entries) if (other !== column) subtract(rows[other], value);
      terms.scale(0, 1, entries.get(column));
      rows[column] = take();
    }
    return rows;
  }

  /** For each later variable, the random components in what it equals. */
  private componentsSeen(store: Store): Set<number>[] {
    const [expander, random] = [new Expander(store), seededRandom(0)];
    let j = 0;
    return this.survey.variables.blocks.map((block) => {
      // One sum of all entries costs no more than their rows, and with random weights no component cancels in it.
      const terms = new Terms();
      for (const end = j + blockSize(block); j < end; j++) {
        const from = terms.length;
        terms.pushRow(store.rows, this.rows[j]);
        terms.scale(from, 1 + random());
      }
      expander.expand(terms, true);
      return new Set(terms.components.subarray(0, terms.length).filter((component) => component >= 0));
    });
  }
}
