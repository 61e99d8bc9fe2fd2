import {
  type Affine,
  type ComponentPlace,
  componentLocator,
  connectedGroups,
  constraintOn,
  type Distribution,
  type Formula,
  FormulaColumns,
  type Formulas,
  listOutcomes,
  NONE,
  neededFor,
  type Operator,
  type Outcomes,
  operate,
  type RandomSource,
  strided,
  type TableSource,
} from "@chancebound/core/internal";
import type { Spot } from "../expression/source.js";
import { FIRST_ATOM } from "../expression/store.js";
import { constantOf, numberSum, randomPart, type Sum } from "../expression/written.js";
import { LIMITS } from "../limits.js";
import { figure } from "../wording.js";

/** From here on, a term's component stands for a formula, until `withFormulas` gives each its place among the sources. */
export const FIRST_FORMULA = FIRST_ATOM / 2;

export const isFormula = (component: number): boolean => component >= FIRST_FORMULA && component < FIRST_ATOM;

/** Where the model has a formula. */
export interface Written {
  /** Such as `log( ) at "May"`. */
  readonly name: string;
  readonly spot: Pick<Spot, "fault">;
}

export interface Known extends Formula, Written {
  /** The independent things that it follows from: laws, and tables by their first component. */
  readonly roots: readonly number[];
  /** For a marginal: its copula can reach every combination of the marginals' values. */
  readonly isFree?: boolean;
}

/** A sum without variables, as a function of the components. */
export function inComponents(sum: Sum): Affine {
  const random = randomPart(sum);
  return {
    indices: Int32Array.from(random, ({ component }) => component),
    values: Float64Array.from(random, ({ coefficient }) => coefficient),
    constant: sum.find(({ component }) => component === NONE)?.coefficient ?? 0,
  };
}

export const asSum = ({ indices, values, constant }: Affine): Sum => [
  ...(constant === 0 ? [] : numberSum(constant)),
  ...Array.from(indices, (component, e) => ({ coefficient: values[e], variable: NONE, component })),
];

/** The laws of formulas take the package of laws, which is loaded only for a model that has one. */
export interface LawTools {
  formulaLaw(formulas: Formulas, inputs: readonly Distribution[]): Distribution | undefined;
  formulaMean(formulas: Formulas, inputs: readonly Distribution[]): number;
}

/** The formulas of random quantities that a model's expressions have met. Each is a random component of its own. */
export class Derived implements Formulas {
  readonly first = FIRST_FORMULA;
  readonly list: Known[] = [];
  /** Each pass of the compiler adds the same sources anew. */
  sources: readonly RandomSource[] = [];
  tools: LawTools | undefined;
  private readonly byText = new Map<string, number>();
  private readonly onTables = new Map<number, Outcomes>();
  private readonly laws = new Map<number, Distribution | undefined>();
  private locator = { sources: this.sources, count: 0, locate: componentLocator(this) };
  private cells = 0;

  at(component: number): Known {
    return this.list[component - FIRST_FORMULA];
  }

  /** Where a component lies that is no formula. */
  locate(component: number): ComponentPlace {
    const { sources, locator } = this;
    if (locator.sources !== sources || locator.count !== sources.length) {
      this.locator = { sources, count: sources.length, locate: componentLocator(this) };
    }
    return this.locator.locate(component);
  }

  rootsOf(component: number): readonly number[] {
    if (isFormula(component)) return this.at(component).roots;
    const { source, index } = this.locate(component);
    return [source.kind === "table" ? component - index : component];
  }

  /** The one table that a component follows from, if there is one. */
  tableOf(component: number): TableSource | undefined {
    const roots = this.rootsOf(component);
    const { source } = this.locate(roots[0]);
    return roots.length === 1 && source.kind === "table" ? source : undefined;
  }

  /** The components that are no formulas, among these and behind them. */
  inputsOf(components: Iterable<number>): Int32Array {
    return neededFor(this, components).filter((component) => !isFormula(component));
  }

  /** The operator on sums without variables. Equal ones give the same component. */
  apply(operator: Operator, operands: readonly Sum[], written: Written): Sum {
    if (operands.some((sum) => randomPart(sum).length > 0)) {
      return [
        {
          coefficient: 1,
          variable: NONE,
          component: this.add({ operator, operands: operands.map(inComponents), ...written }),
        },
      ];
    }
    const number = operate(operator, operands.map(constantOf));
    if (Number.isFinite(number)) return number === 0 ? [] : numberSum(number);
    throw written.spot.fault(`${written.name} has no value.`);
  }

  add(formula: Omit<Known, "roots">): number {
    const { operator, marginal, operands, spot, name } = formula;
    const text = `${operator} ${marginal} ${operands.map(({ indices, values, constant }) => `${indices} ${values} ${constant}`).join(";")}`;
    const known = this.byText.get(text);
    if (known !== undefined) return known;
    const roots = [
      ...new Set(operands.flatMap(({ indices }) => Array.from(indices).flatMap((index) => this.rootsOf(index)))),
    ];
    for (const root of roots) {
      const { source, index } = this.locate(root);
      this.cells += source.kind === "table" ? source.values.length / source.width : 1;
      if (source.kind === "laws" && source.laws[index].momentsOnly) {
        throw spot.fault(`${name} needs the whole law of "${source.name}", but only its moments are given.`);
      }
    }
    if (this.cells > LIMITS.numbers)
      throw spot.fault(`The model's formulas are past the limit of ${figure(LIMITS.numbers)} numbers.`);
    this.byText.set(text, FIRST_FORMULA + this.list.length);
    return FIRST_FORMULA + this.list.push({ ...formula, roots }) - 1;
  }

  /** Every outcome of the components, if they follow from tables and finite laws with few enough. */
  outcomesOf(components: Int32Array): Outcomes | undefined {
    if (!components.some(isFormula)) return listOutcomes(this, constraintOn(components));
    const table = this.tableOf(components[0]);
    const isOneTable = table && components.every((component) => this.tableOf(component) === table);
    const [root] = this.rootsOf(components[0]);
    if (isOneTable && this.onTables.has(root)) return this.onTables.get(root);
    const inputs = isOneTable ? new Int32Array(table.width).map((_, k) => root + k) : this.inputsOf(components);
    const listed = listOutcomes(this, constraintOn(inputs));
    if (!listed) return undefined;
    const columns = new FormulaColumns(this, listed.count, (component) => {
      const { values, first, stride } = listed.column(component);
      return strided(values, first, stride, listed.count);
    });
    const column = (component: number) => {
      if (!isFormula(component)) return listed.column(component);
      const values = columns.of(component);
      const bad = values.findIndex((value) => !Number.isFinite(value));
      if (bad < 0) return { values, first: 0, stride: 1 };
      // The first formula without a value is the cause.
      const cause = neededFor(this, [component]).find((other) => !Number.isFinite(columns.of(other)[bad])) ?? component;
      const { name, spot } = this.at(cause);
      throw spot.fault(
        `${name} has no value in the scenario "${listed.name(bad)}". Mend the data, or bound the argument with max( ).`,
      );
    };
    if (isOneTable) this.onTables.set(root, { ...listed, column });
    return { ...listed, column };
  }

  /** Some components' formulas on their own. They read the `inputs`, which they know by their positions. */
  extract(
    components: Iterable<number>,
    inputs: Int32Array = this.inputsOf(components),
  ): Formulas & { inputs: Int32Array; indexOf(component: number): number } {
    const needed = neededFor(this, components).filter(isFormula);
    const positions = new Map([...inputs, ...needed].map((component, k) => [component, k]));
    const indexOf = (component: number) => positions.get(component) ?? NaN;
    const list = Array.from(needed, (component): Formula => {
      const { operator, marginal, operands } = this.at(component);
      return {
        ...(operator && { operator }),
        ...(marginal !== undefined && { marginal: indexOf(marginal) }),
        operands: operands.map((operand) => ({ ...operand, indices: operand.indices.map(indexOf) })),
      };
    });
    return { first: inputs.length, list, inputs, indexOf };
  }

  /** A formula over independent laws. One entry of a copula counts as such a law, where it is the only one. */
  overLaws(component: number): [Formulas, Distribution[]] | undefined {
    const isMarginal = (index: number) => isFormula(index) && this.at(index).marginal !== undefined;
    const needed = neededFor(this, [component], isMarginal);
    const inputs = needed.filter((index) => !isFormula(index) || isMarginal(index));
    const laws = Array.from(inputs).flatMap(
      (index) => this.lawOf(isMarginal(index) ? (this.at(index).marginal ?? NaN) : index) ?? [],
    );
    const roots = Array.from(inputs).flatMap((index) => this.rootsOf(index));
    if (laws.length < inputs.length || new Set(roots).size < roots.length) return undefined;
    const order = [...inputs, ...needed.filter((index) => !inputs.includes(index))];
    const list = order.slice(inputs.length).map((index): Formula => {
      const { operator, operands } = this.at(index);
      return {
        operator,
        operands: operands.map((one) => ({ ...one, indices: one.indices.map((other) => order.indexOf(other)) })),
      };
    });
    return [{ first: inputs.length, list }, laws];
  }

  /** A component's own law, if that is known. */
  lawOf(component: number): Distribution | undefined {
    if (!isFormula(component)) {
      const { source, index } = this.locate(component);
      return source.kind === "laws" ? source.laws[index] : undefined;
    }
    if (!this.laws.has(component)) {
      const [formulas, inputs] = this.overLaws(component) ?? [];
      this.laws.set(
        component,
        formulas && inputs && (formulas.list.length === 0 ? inputs[0] : this.tools?.formulaLaw(formulas, inputs)),
      );
    }
    return this.laws.get(component);
  }

  /** The components in groups that are independent of each other. */
  independentGroups(components: Iterable<number>): number[][] {
    return connectedGroups([...new Set(components)], (component) => this.rootsOf(component));
  }
}
