import { RisingCutoffs } from "@chancebound/branch/internal";
import type { Clock, Method, Problem, Search } from "@chancebound/core";
import { Workbench } from "./workbench.js";

/** A way to raise the bound, in turns that grow dearer. */
interface Contender {
  readonly done: boolean;
  /** What its next turn may cost, in nominal seconds. */
  readonly effort: number;
  attempt(clock: Clock): Promise<void>;
}

type Entrant = (problem: Problem, search: Search) => Contender;

/** A contender whose last turn gained nothing is still expected to close this share of the gap. */
const HOPE = 0.03;

export const risingTargets: Entrant = (problem, search) => {
  const workbench = Workbench.of(problem, search);
  return new RisingCutoffs(workbench.model, workbench.bracket("branch"));
};

/** Runs a method afresh with three times the effort each turn, until `patience` turns have left the bound as it was. */
export function repeated(method: (effort: number) => Method, firstEffort: number, patience: number): Entrant {
  return (problem, search) => {
    let idleTurns = 0;
    const contender = {
      done: false,
      effort: firstEffort,
      async attempt() {
        const before = search.bound();
        await method(contender.effort).run(problem, search);
        if (search.bound() === before) idleTurns++;
        contender.effort *= 3;
        contender.done = idleTurns >= patience;
      },
    };
    return contender;
  };
}

/**
 * No rule foretells which method suits a model, so each turn goes to the one with the best last gain for its cost. The
 * first entrant starts as the favourite.
 */
export function contest(...entrants: readonly Entrant[]): Method {
  return {
    name: "contest",
    kind: "relaxation",
    whyNot: () => undefined,
    async run(problem, search) {
      const { clock } = search;
      let field = entrants.map((enter, place) => ({ contender: enter(problem, search), gain: place === 0 ? 1 : 0.1 }));
      const promise = ({ contender, gain }: (typeof field)[number]) => (gain + HOPE) / contender.effort;
      while (field.length > 0 && !clock.expired()) {
        const next = field.reduce((best, other) => (promise(other) > promise(best) ? other : best));
        const before = search.bound();
        await next.contender.attempt(clock);
        const share = (search.bound() - before) / ((search.incumbent()?.objective ?? Infinity) - before);
        next.gain = search.bound() === before ? 0 : share || 0.1;
        field = field.filter(({ contender }) => !contender.done);
      }
    },
  };
}
