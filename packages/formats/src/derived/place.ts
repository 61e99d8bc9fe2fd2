import {
  type ChanceConstraint,
  type ChanceRow,
  type Definitions,
  type DerivedComponents,
  type Distribution,
  InputError,
  type Problem,
  type RandomSource,
  readsLaw,
  sourceWidth,
  type TableSource,
  withComponents,
  withDerivedColumns,
} from "@chancebound/core/internal";
import { quote } from "../wording.js";
import { type Derived, isFormula } from "./derived.js";
import type { Means } from "./means.js";

/** The components that are added in one place, each with its position there. */
class Added extends Map<number, number> {
  first = 0;

  /** Returns a way to get the component's number, once all places have their sizes. */
  take(component: number): () => number {
    if (!this.has(component)) this.set(component, this.size);
    return () => this.first + (this.get(component) ?? NaN);
  }
}

type Renumber = (component: number) => number;

/**
 * Gives each formula that is in use a place among the sources. What matters to a chance constraint is only the joint
 * law of its own components, so each one's are sorted apart from the others'.
 */
class Placement {
  private readonly columns = new Map<RandomSource, Added>();
  private readonly alone = new Added();
  private readonly dependent = new Added();
  private readonly shifts = new Map<RandomSource, number>();

  constructor(private readonly derived: Derived) {}

  /** With `isCertain`, the rows must hold in every outcome, so that only the set of outcomes matters. */
  plan({ name, rows }: Pick<ChanceConstraint, "name" | "rows">, isCertain: boolean): Renumber {
    const { derived } = this;
    const components = rows.flatMap((row) => [...row.components]);
    const places = new Map<number, () => number>();
    for (const group of components.some(isFormula) ? derived.independentGroups(components) : []) {
      const formulas = group.filter(isFormula);
      if (formulas.length === 0) continue;
      const table = derived.tableOf(group[0]);
      const isOnTable = table && group.every((component) => derived.tableOf(component) === table);
      const areFree = isCertain && group.every((component) => isFormula(component) && derived.at(component).isFree);
      if (isOnTable) for (const formula of formulas) places.set(formula, this.column(table, formula));
      else if (areFree || (group.length === 1 && derived.lawOf(group[0]))) {
        for (const formula of group) places.set(formula, this.alone.take(formula));
      } else if (isCertain) {
        const { name: written, spot } = derived.at(formulas[0]);
        const cause = `${quote(name)} must hold in every outcome, which cannot be decided exactly for ${written} on these laws`;
        throw spot.fault(`${cause}. Put it under "chance", with a probability below 100%.`);
      } else for (const component of group) places.set(component, this.dependent.take(component));
    }
    return (component) => places.get(component)?.() ?? this.moved(component);
  }

  /** Definitions work out all formulas themselves, except the entries of copulas. */
  planReported({ components }: Definitions): Renumber {
    const places = new Map(
      Array.from(components.filter(isFormula), (formula) => [formula, this.dependent.take(formula)]),
    );
    return (component) => (component < 0 ? component : (places.get(component)?.() ?? this.moved(component)));
  }

  sources(means: Means): RandomSource[] {
    const { derived, alone, dependent } = this;
    let [old, next] = [0, 0];
    const own = derived.sources.map((source) => {
      const added = this.columns.get(source);
      const widened = added && source.kind === "table" ? this.widened(source, old, added) : source;
      this.shifts.set(source, next - old);
      if (added) added.first = next + sourceWidth(source);
      old += sourceWidth(source);
      next += sourceWidth(widened);
      return widened;
    });
    [alone.first, dependent.first] = [next, next + alone.size];
    const opaque = (component: number): Distribution => {
      const mean = means.of(component);
      const name = isFormula(component) ? derived.at(component).name : derived.locate(component).source.name;
      return { name, support: { min: -Infinity, max: Infinity }, ...(typeof mean === "number" && { mean }) };
    };
    const laws = [...alone.keys()].flatMap((formula) => derived.lawOf(formula) ?? []);
    if (alone.size > 0) own.push({ kind: "laws", name: "formula", laws });
    if (dependent.size > 0) {
      own.push({
        kind: "laws",
        name: "formulas",
        laws: [...dependent.keys()].map(opaque),
        derived: this.joint(old, next),
      });
    }
    return own;
  }

  private moved(component: number): number {
    return component + (this.shifts.get(this.derived.locate(component).source) ?? 0);
  }

  private column(table: TableSource, formula: number): () => number {
    const added = this.columns.get(table) ?? new Added();
    this.columns.set(table, added);
    return added.take(formula);
  }

  private widened(table: TableSource, first: number, added: Added): TableSource {
    const { derived } = this;
    const { list, indexOf } = derived.extract(
      added.keys(),
      new Int32Array(table.width).map((_, k) => first + k),
    );
    const kept = Int32Array.from(added.keys(), indexOf);
    const widened = { ...table, ...withDerivedColumns(table, { first: table.width, list, kept }) };
    // Asking for a column that lacks a value refuses it, with its place in the model.
    if (!widened.values.every(Number.isFinite))
      for (const formula of added.keys()) derived.outcomesOf(Int32Array.of(formula))?.column(formula);
    return widened;
  }

  /** The dependent formulas over the problem's own components, of which there were `old` and are now `count`. */
  private joint(old: number, count: number): DerivedComponents {
    // A formula reads no derived column, so those places among the inputs stay empty.
    const inputs = new Int32Array(count).fill(-1);
    for (let component = 0; component < old; component++) inputs[this.moved(component)] = component;
    const { first, list, indexOf } = this.derived.extract(this.dependent.keys(), inputs);
    return { first, list, kept: Int32Array.from(this.dependent.keys(), indexOf) };
  }
}

/** The problem with real components in place of its formulas. */
export function withFormulas(problem: Problem, derived: Derived, means: Means): Problem {
  if (derived.list.length === 0) return problem;
  const { chance, target, later, definitions, outline } = problem;
  const placement = new Placement(derived);
  const planned = <Rows extends { name: string; rows: readonly ChanceRow[] }>(own: Rows, isCertain: boolean) => {
    const renumber = placement.plan(own, isCertain);
    return (): Rows => ({ ...own, rows: own.rows.map((row) => withComponents(row, renumber)) });
  };
  const reported = <Own extends Definitions>(own: Own) => {
    const renumber = placement.planReported(own);
    return (): Own => ({ ...own, components: own.components.map(renumber) });
  };
  const entries = [chance, later?.chance ?? []].map((all) => all.map((one) => planned(one, one.risk === 0)));
  const [aim, always] = [
    target && planned(target, false),
    outline?.always && planned({ name: "", rows: outline.always }, false),
  ];
  const stage = later && planned({ name: "", rows: [later.cost, ...later.constraints] }, false);
  const [own, sides] = [definitions && reported(definitions), outline?.sides && reported(outline.sides)];
  const sources = placement.sources(means);
  if (aim && readsLaw({ sources }, aim().rows, (_, source) => source.derived)) {
    const advice = `Put the comparison under "chance" and use sweep, or give the random quantities as a table.`;
    throw new InputError(
      `probability( ) cannot be maximized over formulas of named laws that are not independent. ${advice}`,
    );
  }
  const [cost, ...constraints] = stage?.().rows ?? [];
  return {
    ...problem,
    sources,
    chance: entries[0].map((entry) => entry()),
    ...(aim && { target: aim() }),
    ...(later && { later: { ...later, cost, constraints, chance: entries[1].map((entry) => entry()) } }),
    ...(own && { definitions: own() }),
    ...(outline && { outline: { ...outline, sides: sides?.(), always: always?.().rows } }),
  };
}
