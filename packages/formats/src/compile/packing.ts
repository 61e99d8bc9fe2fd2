import { type DefinitionBlock, type Definitions, NONE, type Operator, reference } from "@chancebound/core/internal";
import type { Atoms } from "../convex/atoms.js";
import { asSum, isFormula } from "../derived/derived.js";
import { FIRST_ATOM, type Store } from "../expression/store.js";
import { Rows, Terms } from "../expression/terms.js";
import { pushSum, type Sum } from "../expression/written.js";

/** Copies the rows of the store that some roots need, each after those that it refers to. A formula becomes a row too. */
class Packer {
  readonly kept = new Rows();
  readonly operations = new Map<number, Operator>();
  /** The new row of each row of the store, by its reference, and of each atom. */
  private readonly placed = new Map<number, number>();
  private readonly operandRows = new Map<number, number[]>();

  constructor(
    private readonly store: Store,
    private readonly atoms: Atoms,
  ) {}

  /** Works from a stack, as running totals refer to one another thousands deep. */
  place(root: number): number {
    const { placed } = this;
    for (const waiting = [reference(root)]; waiting.length > 0; ) {
      const index = waiting[waiting.length - 1];
      const open = placed.has(index) ? [] : this.needs(index).filter((other) => !placed.has(other));
      for (const other of open) waiting.push(other);
      if (open.length > 0) continue;
      if (!placed.has(index)) placed.set(index, index < NONE ? this.copy(reference(index)) : this.apply(index));
      waiting.pop();
    }
    return placed.get(reference(root)) ?? NONE;
  }

  private formulaOf(index: number): { operator?: Operator; operands: readonly Sum[] } | undefined {
    if (index >= FIRST_ATOM) return this.atoms.formulaOf(index);
    const { operator, operands } = this.atoms.derived.at(index);
    return { operator, operands: operands.map(asSum) };
  }

  /** An entry of a copula stays a component, as it needs its law. */
  private isRow(index: number, isComponent: boolean): boolean {
    if (isComponent && isFormula(index)) return this.atoms.derived.at(index).marginal === undefined;
    return index < NONE || (index >= FIRST_ATOM && this.atoms.formulaOf(index) !== undefined);
  }

  private needs(index: number): number[] {
    if (index > NONE) return this.operandsOf(index).map(reference);
    const { starts, variables, components } = this.store.rows;
    const [row, needed] = [reference(index), [] as number[]];
    for (let t = starts[row]; t < starts[row + 1]; t++) {
      if (this.isRow(variables[t], false)) needed.push(variables[t]);
      if (this.isRow(components[t], true)) needed.push(components[t]);
    }
    return needed;
  }

  private operandsOf(atom: number): number[] {
    const rowOf = (sum: Sum) => {
      const terms = new Terms();
      pushSum(terms, sum);
      return this.store.rows.take(terms, 0);
    };
    const rows = this.operandRows.get(atom) ?? this.formulaOf(atom)?.operands.map(rowOf) ?? [];
    this.operandRows.set(atom, rows);
    return rows;
  }

  private moved(index: number, isComponent = false): number {
    return this.isRow(index, isComponent) ? reference(this.placed.get(index) ?? NONE) : index;
  }

  private copy(row: number): number {
    const { starts, variables, components, coefficients } = this.store.rows;
    for (let t = starts[row]; t < starts[row + 1]; t++) {
      // A row of products, or a random atom, is one factor, though the store has it in both places.
      const once = variables[t] === components[t] && this.isRow(variables[t], false);
      this.kept.push(coefficients[t], once ? NONE : this.moved(variables[t]), this.moved(components[t], true));
    }
    return this.kept.endRow();
  }

  private apply(atom: number): number {
    for (const row of this.operandsOf(atom)) this.kept.push(1, this.moved(reference(row)));
    const operator = this.formulaOf(atom)?.operator;
    if (operator) this.operations.set(this.kept.count, operator);
    return this.kept.endRow();
  }
}

/** Keeps those rows of the store that the blocks and the auxiliary variables need, and renumbers theirs in place. */
export function packDefinitions(
  { store, atoms }: { readonly store: Store; readonly atoms: Atoms },
  blocks: readonly DefinitionBlock[],
  auxiliary: Int32Array = new Int32Array(0),
): Definitions {
  const packer = new Packer(store, atoms);
  const own = blocks.flatMap(({ rows, means }) => [rows, means]);
  for (const root of [auxiliary, ...own]) root?.set(root.map((row) => packer.place(row)));
  const { kept, operations } = packer;
  return {
    starts: new Int32Array(kept.starts),
    variables: kept.variables.slice(0, kept.length),
    components: kept.components.slice(0, kept.length),
    coefficients: kept.coefficients.slice(0, kept.length),
    ...(operations.size > 0 && { operations }),
    blocks,
    auxiliary,
  };
}
