import type { LabelledPrices, Problem, Solution } from "@chancebound/core";
import { indexedName } from "@chancebound/core/internal";
import { countOf, formatNumber, withUnit } from "./figures.js";
import { titleOf } from "./grids.js";

// What binds, and at what price. The terminal and the page share it.

interface Priced {
  readonly name: string;
  readonly price: number | null;
}

function leavesOf(
  nested: LabelledPrices | undefined,
  labels: readonly string[] = [],
): { labels: readonly string[]; value: number | null }[] {
  if (nested === undefined) return [];
  if (nested === null || typeof nested === "number") return [{ labels, value: nested }];
  return Object.entries(nested).flatMap(([label, inner]) => leavesOf(inner, [...labels, label]));
}

function bindingRows({ constraints = {}, chance, priceNotes = [] }: Solution): Priced[] {
  // Where prices are not known at all, a chance row without one need not bind.
  const areKnown = !priceNotes.some((note) => note.includes("not known"));
  const binds = (price: number | null | undefined) => (price === null ? areKnown : Boolean(price));
  const ordinary = Object.entries(constraints).flatMap(([name, { slack, shadowPrice }]) => {
    const prices = leavesOf(shadowPrice);
    return leavesOf(slack).flatMap(({ labels, value }, k) =>
      value === 0 ? { name: indexedName(name, labels), price: prices[k].value } : [],
    );
  });
  const random = Object.entries(chance).flatMap(([name, { shadowPrice, rows }]) => {
    const own = leavesOf(rows).flatMap(({ labels, value }) =>
      binds(value) ? { name: indexedName(name, labels), price: value } : [],
    );
    const isWhole = shadowPrice !== undefined && binds(shadowPrice) && own.length !== 1;
    return [
      ...(isWhole ? [{ name: rows === undefined ? name : `${name}, all rows together`, price: shadowPrice }] : []),
      ...own,
    ];
  });
  return [...random, ...ordinary];
}

export interface PriceTable {
  /** The header first. Empty if nothing binds. */
  readonly rows: readonly string[][];
  readonly notes: readonly string[];
}

/** The `most` rows that bind at the highest prices, in the model's order. */
export function priceTable(solution: Solution, { outline }: Problem, most: number): PriceTable {
  const all = bindingRows(solution);
  const worth = ({ price }: Priced) => (price === null ? Number.MIN_VALUE : Math.abs(price));
  const kept = new Set(all.toSorted((a, b) => worth(b) - worth(a)).slice(0, most));
  if (kept.size === 0) return { rows: [], notes: [] };
  const shown = all
    .filter((row) => kept.has(row))
    .map(({ name, price }) => [name, price === null ? "-" : formatNumber(price)]);
  const hasPrices = all.some(({ price }) => price !== null);
  return {
    rows: [["Row", titleOf({ name: "Shadow price", unit: outline?.unit })], ...shown],
    notes: [
      ...(all.length > most
        ? [`${countOf(all.length - most, "more row")} with no room to spare, at no higher price.`]
        : []),
      ...(hasPrices
        ? ["A shadow price is the change in the objective for each unit added to the row's right side."]
        : []),
      ...(solution.priceNotes ?? []),
    ],
  };
}

/** The rows of a bracket, with the objective's unit beside each figure that has it. */
export function inUnits(rows: readonly (readonly string[])[], { outline }: Problem): string[][] {
  return rows.map(([name, figure, ...rest]) => [
    name,
    withUnit(figure, figure.endsWith("%") ? undefined : outline?.unit),
    ...rest,
  ]);
}

/** A header, and the percentiles of each random definition that is a single number. Empty if there is none. */
export function spreadTable(quantiles: NonNullable<Solution["quantiles"]>, { outline }: Problem): string[][] {
  const rows = Object.entries(quantiles).flatMap(([name, levels]) => {
    const values = Object.values(levels).filter((value) => typeof value === "number");
    return values.length > 0
      ? [[titleOf({ name, unit: outline?.units.get(name) }), ...values.map((value) => formatNumber(value))]]
      : [];
  });
  return rows.length > 0 ? [["Percentile", "5%", "25%", "50%", "75%", "95%"], ...rows] : [];
}
