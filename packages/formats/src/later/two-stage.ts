import {
  blockSize,
  type ChanceRow,
  type DefinitionBlock,
  type Definitions,
  type LaterRow,
  NONE,
  type Problem,
  type RandomSource,
  reference,
  type Variables,
  variableNames,
} from "@chancebound/core/internal";
import { chanceRow, rowsOf } from "../compile/chance.js";
import type { Comparison, Requirements } from "../compile/comparison.js";
import type { Context } from "../compile/context.js";
import type { Names } from "../compile/names.js";
import type { LaterPass } from "../compile/row-context.js";
import { Expander } from "../expression/expand.js";
import { ExpressionFault } from "../expression/source.js";
import { FIRST_ATOM } from "../expression/store.js";
import { Rows, Terms } from "../expression/terms.js";
import { once } from "../expression/value.js";
import type { Place } from "../place.js";
import { quote, quoteSome } from "../wording.js";
import { type LaterVariable, sourcesOf } from "./declared.js";
import { componentsSeen, noteHindsight, requireNoForesight } from "./foresight.js";
import type { LaterTails } from "./tails.js";

/** Variables from this number on stand for the mean of a later variable, or of its product with a random component. */
const FIRST_MEAN = FIRST_ATOM / 2;

const isMean = (variable: number) => variable >= FIRST_MEAN && variable < FIRST_ATOM;

/** A comparison under `constraints` that has later variables. */
export interface LaterComparison {
  readonly item: Requirements;
  readonly rows: readonly LaterRow[];
}

/** Compiles later variables as the last of the variables, and then sets what involves them apart. */
export class TwoStagePass implements LaterPass {
  readonly keepsVariables = true;
  readonly comparisons: LaterComparison[] = [];
  /** For each later variable, the sources that it waits for. */
  awaited: Set<RandomSource>[] = [];
  sources: readonly RandomSource[] = [];
  private layout = (): { first: Variables; later: Variables; names: Names } => {
    throw new Error("Nothing is declared yet.");
  };
  private readonly means: [variable: number, component: number][] = [];
  private readonly costs = new Rows();
  /** The first constraint that holds the mean of a later variable. */
  private coupling: Place | undefined;

  /** Without `tails` this is only a survey, in which a mean stands in for each cvar( ) that waits. */
  constructor(
    readonly declared: readonly LaterVariable[],
    private readonly tails?: LaterTails,
  ) {}

  get firstCount(): number {
    return this.layout().first.lower.length;
  }

  get variables(): Variables {
    return this.layout().later;
  }

  get hasRules(): boolean {
    return this.layout().first.blocks.some(({ rule }) => rule);
  }

  declare({ names }: Context, variables: () => Variables): [] {
    this.sources = names.sources;
    names.laterTail = (body, share, site, source) =>
      this.tails?.tailMean(body, share, site, source, names) ?? names.store.expectation(body, source.at(0));
    this.awaited = this.declared.map(({ after }) => new Set(after.flatMap((name) => [...sourcesOf(name, names)])));
    this.layout = once(() => {
      const { lower, upper, integer, blocks } = variables();
      const cut = blocks.length - this.declared.length;
      const count = blocks.slice(0, cut).reduce((sum, block) => sum + blockSize(block), 0);
      const part = (from: number, to: number, own: typeof blocks) => ({
        lower: lower.slice(from, to),
        upper: upper.slice(from, to),
        integer: integer.slice(from, to),
        blocks: own,
      });
      return {
        first: part(0, count, blocks.slice(0, cut)),
        later: part(count, lower.length, blocks.slice(cut)),
        names,
      };
    });
    const [expander, inside] = [new Expander(names.store), new Terms()];
    names.store.beforeMeans = (terms, from) => {
      inside.length = 0;
      for (let t = from; t < terms.length; t++)
        inside.push(terms.coefficients[t], terms.variables[t], terms.components[t]);
      expander.expand(inside);
      terms.length = from;
      for (let t = 0; t < inside.length; t++) {
        const [coefficient, variable, component] = [inside.coefficients[t], inside.variables[t], inside.components[t]];
        if (this.isLater(variable)) terms.push(coefficient, FIRST_MEAN + this.means.push([variable, component]) - 1);
        else terms.push(coefficient, variable, component);
      }
    };
    return [];
  }

  takeCosts(terms: Terms): void {
    const end = terms.length;
    terms.length = 0;
    for (let t = 0; t < end; t++) {
      const [coefficient, variable] = [terms.coefficients[t], terms.variables[t]];
      if (isMean(variable)) this.costs.push(coefficient, ...this.means[variable - FIRST_MEAN]);
      else if (!this.isLater(variable)) terms.push(coefficient, variable);
      else {
        const name = quote(variableNames(this)[variable - this.firstCount]);
        throw new ExpressionFault(`${name} depends on the scenario, so here it must stand inside mean( ).`);
      }
    }
  }

  ownConstraints(): Requirements[] {
    return this.tails?.constraints() ?? [];
  }

  takeConstraint(comparison: Comparison, item: Requirements): boolean {
    const { rows, difference, operator, source, at } = comparison;
    // A random abs, max or min hides its variables until the rows are written out.
    const variables =
      comparison.atoms.count === 0
        ? rows.variables.subarray(0, rows.length)
        : [...rowsOf(comparison)].flatMap(({ fixed, multipliers }) => [...fixed.indices, ...multipliers.indices]);
    const hasMean = variables.some(isMean);
    // A rule waits too, though its variables do not.
    const hasLater =
      variables.some((variable) => this.isLater(variable)) ||
      (difference.waits === true && difference.random && this.hasRules);
    if (hasMean) this.coupling ??= item.place;
    if (difference.random && !hasLater && rows.length > 0) {
      throw source
        .at(at)
        .fault(
          "A random quantity may stand under constraints only beside a later variable or a rule. Put this under chance, or take its mean( ).",
        );
    }
    if (hasLater && hasMean && operator === "=") {
      throw source.at(at).fault("An equality cannot hold both a later variable and the mean of one.");
    }
    if (hasLater) {
      const own = Array.from(
        rowsOf(comparison),
        (row): LaterRow => (operator === "=" ? { ...row, equality: true } : row),
      );
      this.comparisons.push({ item, rows: own });
    }
    return hasLater || hasMean;
  }

  /** Refuses what a later stage cannot follow. */
  requireOneTable(): void {
    const { awaited } = this;
    const [table] = awaited[0];
    this.declared.forEach(({ name, after, place }, v) => {
      if ([...awaited[v]].some(({ kind }) => kind === "laws") || awaited[v].size === 0) {
        const cause = `Equalities do not fix all later variables, so ${quote(name)} is chosen scenario by scenario, and that takes a table, not a named law.`;
        throw place
          .at("after")
          .fault(`${cause} Give ${quoteSome(after)} as a table of draws, or fix each later variable by an equality.`);
      }
      const other = [...awaited[v]].find((source) => source !== table);
      if (other) {
        const cause = `${quote(other.name)} and ${quote(table.name)} are independent tables, and later variables follow one: there are two stages, not more.`;
        throw place
          .at("after")
          .fault(`${cause} If all is known at once, put them in one table, or pair them by "with".`);
      }
    });
  }

  /** Moves the later variables, their costs and rows, and all chance constraints into the later stage. */
  split(problem: Problem, root: Place): Problem {
    const { first, later: variables, names } = this.layout();
    const { objective, chance, definitions, sources } = problem;
    const constraints = this.comparisons.flatMap(({ rows }) => rows);
    const [table] = this.awaited[0];
    const { derived } = names;
    const requireOwn = (rows: readonly ChanceRow[], place: Place) => {
      for (const { components, fixed, multipliers } of rows) {
        if (fixed.indices.some(isMean) || multipliers.indices.some(isMean)) this.coupling ??= place;
        const stranger = derived.inputsOf(components).find((component) => derived.tableOf(component) !== table);
        if (stranger === undefined) continue;
        const cause = `This holds ${quote(derived.locate(stranger).source.name)}, but with later variables all rows follow their one table, ${quote(table.name)}.`;
        throw place.fault(`${cause} Give it as columns of that table, or pair two tables by "with".`);
      }
    };
    this.costs.merge(0);
    const cost = chanceRow("objective", this.costs, this.costs.endRow(), 1);
    requireOwn([cost], root.at(problem.sense));
    for (const { rows, item } of this.comparisons) requireOwn(rows, item.place);
    for (const { name, rows } of chance) requireOwn(rows, root.at("chance", name.replace(/\[.*/s, "")));
    if (this.coupling) {
      const cause = "The mean of a later variable ties the scenarios together, so it may stand only in the objective.";
      throw this.coupling.fault(`${cause} Give it a price there, or limit the variable in each scenario.`);
    }
    const later = { source: sources.indexOf(table), variables, cost, constraints, chance };
    requireNoForesight(this.declared, componentsSeen(later, this.firstCount), names);
    noteHindsight(
      this.declared.filter(({ name }) => !this.tails?.excesses.some((own) => own.name === name)),
      names,
    );
    return {
      ...problem,
      variables: first,
      objective: { ...objective, coefficients: objective.coefficients.slice(0, this.firstCount) },
      chance: [],
      later,
      outline: problem.outline && { ...problem.outline, sides: undefined },
      ...(definitions && { definitions: this.marked(definitions, root) }),
    };
  }

  isLater(variable: number): boolean {
    return variable >= this.firstCount && variable < this.firstCount + this.variables.lower.length;
  }

  /** Results give only the means of these definitions, so a mean inside one may as well be what it is the mean of. */
  private marked(definitions: Definitions, root: Place): Definitions {
    const { starts, variables, components, blocks } = definitions;
    const [waits, averages] = [new Uint8Array(starts.length), new Uint8Array(starts.length)];
    for (let row = 0; row + 1 < starts.length; row++) {
      for (let t = starts[row]; t < starts[row + 1]; t++) {
        const [j, c] = [variables[t], components[t]];
        const hasMean = isMean(j) || (j < NONE && averages[reference(j)] === 1);
        if (hasMean && c !== NONE)
          throw root.at("define").fault("A random quantity cannot multiply the mean of a later variable.");
        if (hasMean || (c < NONE && averages[reference(c)])) averages[row] = 1;
        if (averages[row] && definitions.operations?.has(row))
          throw root.at("define").fault("The mean of a later variable can only be added up, and multiplied by data.");
        if (j >= this.firstCount || [j, c].some((index) => index < NONE && waits[reference(index)])) waits[row] = 1;
        if (isMean(j)) [variables[t], components[t]] = this.means[j - FIRST_MEAN];
      }
    }
    const mark = (block: DefinitionBlock): DefinitionBlock =>
      block.rows.some((row) => waits[row]) ? { ...block, random: true, waits: true } : block;
    return { ...definitions, blocks: blocks.map(mark) };
  }
}
