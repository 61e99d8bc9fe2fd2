import {
  type ConvexFunction,
  dot,
  type MaximumTerm,
  NONE,
  type Operator,
  reference,
  termValue,
} from "@chancebound/core/internal";
import { asSum, type Derived } from "../derived/derived.js";
import { Means } from "../derived/means.js";
import { Expander } from "../expression/expand.js";
import type { Spot } from "../expression/source.js";
import { FIRST_ATOM, type Store } from "../expression/store.js";
import { Terms } from "../expression/terms.js";
import {
  constantOf,
  formsOf,
  holdsVariables,
  merged,
  numberSum,
  pushSum,
  randomPart,
  readSum,
  type Sum,
  times,
} from "../expression/written.js";
import { envelopeOf, tailOnLaws } from "./envelope.js";
import { deviationsOf, listedMaximum, meanOfSum, Obstacle } from "./randomness.js";

export type Operation = "square" | "maximum" | "variance" | "sd";

/** How the model wrote a term. */
export interface Origin {
  /** Such as `abs( )`. */
  readonly word: string;
  /** Such as ` at "May"`. */
  readonly entry: string;
  /** A concave term stands as minus a convex atom. */
  readonly concave: boolean;
  readonly spot: Spot;
}

/** A convex function of the variables, or a random one that waits for `mean` or for a row under `chance`. */
export type Atom = Origin & ({ readonly term: ConvexFunction } | RandomAtom | ReportedAtom);

/** Any other formula of the variables. Results can report it, and whatever else meets it throws its refusal. */
interface ReportedAtom {
  readonly term?: undefined;
  readonly operation?: undefined;
  readonly operator: Operator;
  readonly operands: readonly Sum[];
  refusal(): Error;
}

interface RandomAtom {
  readonly term?: undefined;
  readonly operation: Operation;
  readonly operands: readonly Sum[];
}

function guarded({ spot }: Origin, work: () => Sum): Sum {
  try {
    return work();
  } catch (fault) {
    throw fault instanceof Obstacle ? spot.fault(fault.message) : fault;
  }
}

/**
 * The convex functions that a model's expressions have met. In a term, atom k stands as the variable `FIRST_ATOM + k`,
 * and a random one as that component too. So sums, data and definitions act on atoms as they do on variables, and the
 * coefficient that an atom ends up with tells whether the model is convex.
 */
export class Atoms {
  private readonly atoms: Atom[] = [];
  private readonly results = new Map<string, Sum>();
  readonly means: Means;
  private readonly meanRows = new Map<number, number | string>();
  /** For each row of the store so far, whether an atom stands in it or in a row that it refers to. */
  private readonly holding: boolean[] = [];
  private readonly expander: Expander;

  constructor(
    private readonly store: Store,
    readonly derived: Derived,
  ) {
    this.means = new Means(derived, (pieces) => this.meanOfLargest(pieces.map(asSum)));
    this.expander = new Expander(store);
  }

  get count(): number {
    return this.atoms.length;
  }

  at(variable: number): Atom {
    return this.atoms[variable - FIRST_ATOM];
  }

  /** How an atom that is worked out outcome by outcome follows from its operands. Undefined for any other. */
  formulaOf(variable: number): { operator: Operator; operands: readonly Sum[] } | undefined {
    const atom = this.at(variable);
    if (atom.term) return undefined;
    if (!atom.operation) return atom;
    const { operation, operands } = atom;
    return operation === "square"
      ? { operator: "*", operands: [operands[0], operands[0]] }
      : { operator: "max", operands };
  }

  /** What `write` pushes, written out in full. */
  expanded(write: (terms: Terms) => void): Sum {
    const terms = new Terms();
    write(terms);
    this.expander.expand(terms);
    return readSum(terms);
  }

  /** Whether a term's variable is an atom, or refers to a row that holds one. */
  leadsToAtom(variable: number): boolean {
    return variable >= FIRST_ATOM || (variable < NONE && this.isInRow(reference(variable)));
  }

  isInRow(row: number): boolean {
    const { starts, variables } = this.store.rows;
    for (let next = this.holding.length; next <= row && this.count > 0; next++) {
      this.holding.push(variables.subarray(starts[next], starts[next + 1]).some((one) => this.leadsToAtom(one)));
    }
    return this.holding[row] ?? false;
  }

  /** The operation on affine operands. Equal ones give the same atom, so that 2 x² − x² is seen to be convex. */
  apply(operation: Operation, operands: readonly Sum[], origin: Origin): Sum {
    const texts = operands.map((sum) => sum.map((one) => `${one.coefficient} ${one.variable} ${one.component}`));
    const key = `${operation} ${origin.concave} ${texts.join(";")}`;
    const result = this.results.get(key) ?? guarded(origin, () => this.resultOf(operation, operands, origin));
    this.results.set(key, result);
    return result;
  }

  /** The mean of the highest share of an affine sum. */
  tail(sum: Sum, share: number, origin: Origin): Sum {
    const { derived, means } = this;
    if (randomPart(sum).length === 0) return sum;
    return guarded(origin, () => {
      const listed = listedMaximum([sum], derived);
      if (listed) return this.add({ ...listed, tail: share }, [sum], origin);
      const { constant, factor } = tailOnLaws(sum, share, derived);
      const spread = factor === 0 ? [] : times(factor, this.apply("sd", [sum], origin));
      return merged([...meanOfSum(sum, means), ...numberSum(constant), ...spread]);
    });
  }

  reported(formula: Origin & ReportedAtom): Sum {
    const atom = FIRST_ATOM + this.atoms.push(formula) - 1;
    const isRandom = formula.operands.some((sum) => randomPart(sum).length > 0);
    return [{ coefficient: 1, variable: atom, component: isRandom ? atom : NONE }];
  }

  /** The row of the store that holds a random atom's expectation, or the reason why it has none. */
  meanRow(component: number): number | string {
    const [known, atom] = [this.meanRows.get(component), this.at(component)];
    if (known !== undefined) return known;
    if (atom.term || !atom.operation) {
      return `${atom.word}${atom.entry} is neither linear nor convex, so only results can give its mean. Leave it under "define", without mean( ).`;
    }
    let mean: number | string;
    try {
      const terms = new Terms();
      pushSum(terms, this.meanOf(atom));
      terms.merge(0);
      mean = this.store.rows.take(terms, 0);
    } catch (fault) {
      if (!(fault instanceof Obstacle)) throw fault;
      mean = fault.message;
    }
    this.meanRows.set(component, mean);
    return mean;
  }

  private resultOf(operation: Operation, operands: readonly Sum[], origin: Origin): Sum {
    if (operation === "variance") return this.squares(deviationsOf(operands[0], this.derived), origin);
    if (operation === "sd") {
      return this.add({ kind: "norm", forms: formsOf(deviationsOf(operands[0], this.derived)) }, operands, origin);
    }
    if (operands.every((sum) => randomPart(sum).length === 0)) {
      return operation === "square" ? this.squares(operands, origin) : this.maximum(operands, origin);
    }
    const atom = FIRST_ATOM + this.atoms.push({ ...origin, operation, operands }) - 1;
    return [{ coefficient: 1, variable: atom, component: atom }];
  }

  private meanOf({ operation, operands, ...origin }: Origin & RandomAtom): Sum {
    const { derived, means } = this;
    const [first] = operands;
    if (operation === "square") return this.squares([meanOfSum(first, means), ...deviationsOf(first, derived)], origin);
    const term = listedMaximum(operands, derived) ?? envelopeOf(operands, derived, means);
    return Array.isArray(term) ? this.maximum(term, origin) : this.add(term, operands, origin);
  }

  private meanOfLargest(pieces: readonly Sum[]): number {
    try {
      const term = envelopeOf(pieces, this.derived, this.means);
      return Array.isArray(term)
        ? Math.max(...term.map(constantOf))
        : termValue(term, this.derived.sources, new Float64Array(0));
    } catch (fault) {
      if (fault instanceof Obstacle) return NaN;
      throw fault;
    }
  }

  private maximum(pieces: readonly Sum[], origin: Origin): Sum {
    return this.add(listedMaximum(pieces, this.derived) as MaximumTerm, pieces, origin);
  }

  private squares(forms: readonly Sum[], origin: Origin): Sum {
    const moving = forms.filter(holdsVariables);
    const fixed = Float64Array.from(forms, (form) => (holdsVariables(form) ? 0 : constantOf(form)));
    const term = moving.length > 0 ? this.add({ kind: "squares", forms: formsOf(moving) }, moving, origin) : [];
    return [...numberSum(dot(fixed, fixed)), ...term];
  }

  /** A function that no variable moves is a number. */
  private add(term: ConvexFunction, operands: readonly Sum[], origin: Origin): Sum {
    const moves = term.kind === "norm" ? term.forms.indices.length > 0 : operands.some(holdsVariables);
    if (!moves) return numberSum(termValue(term, this.derived.sources, new Float64Array(0)));
    return [{ coefficient: 1, variable: FIRST_ATOM + this.atoms.push({ ...origin, term }) - 1, component: NONE }];
  }
}
