import { RisingCutoffs } from "@chancebound/branch/internal";
import type { Clock, Method, Problem, Search } from "@chancebound/core";
import { tableSearch, treeHost } from "./method.js";

/** A way to raise the bound, in turns that grow dearer. */
interface Bounder {
  readonly done: boolean;
  /** What its next turn may cost, in nominal seconds. */
  readonly effort: number;
  attempt(clock: Clock): Promise<void>;
}

type StartBounder = (problem: Problem, search: Search) => Bounder;

/** A bounder whose last turn gained nothing is still expected to close this share of the gap. */
const HOPE = 0.03;

export const risingCutoffs: StartBounder = (problem, search) => {
  const table = tableSearch(problem, search);
  return new RisingCutoffs(table.model, treeHost(table, "branch"));
};

/** Runs a method afresh with three times the effort each turn, until `patience` turns have left the bound as it was. */
export function repeated(method: (effort: number) => Method, firstEffort: number, patience: number): StartBounder {
  return (problem, search) => {
    let idleTurns = 0;
    const bounder = {
      done: false,
      effort: firstEffort,
      async attempt() {
        const before = search.bound();
        await method(bounder.effort).run(problem, search);
        if (search.bound() === before) idleTurns++;
        bounder.effort *= 3;
        bounder.done = idleTurns >= patience;
      },
    };
    return bounder;
  };
}

/**
 * No rule foretells which method suits a model, so each turn goes to the one with the best last gain for its cost. The
 * first one starts as the favourite.
 */
export function adaptive(...starters: readonly StartBounder[]): Method {
  return {
    name: "adaptive",
    handles: ["tables", "integers"],
    kind: "relaxation",
    whyNot: () => undefined,
    async run(problem, search) {
      const { clock } = search;
      let active = starters.map((start, place) => ({ bounder: start(problem, search), gain: place === 0 ? 1 : 0.1 }));
      const promise = ({ bounder, gain }: (typeof active)[number]) => (gain + HOPE) / bounder.effort;
      while (active.length > 0 && !clock.expired()) {
        const next = active.reduce((best, other) => (promise(other) > promise(best) ? other : best));
        const before = search.bound();
        await next.bounder.attempt(clock);
        const share = (search.bound() - before) / ((search.incumbent()?.objective ?? Infinity) - before);
        next.gain = search.bound() === before ? 0 : share || 0.1;
        active = active.filter(({ bounder }) => !bounder.done);
      }
    },
  };
}
