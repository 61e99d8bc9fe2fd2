import {
  findViolations,
  firstStage,
  type Method,
  type Problem,
  type Search,
  senseSign,
  whyNotHandled,
  whyNotTable,
} from "@chancebound/core/internal";
import { judgeLater } from "../later.js";
import { evidenceOf, judgeLaws } from "../laws/judge.js";
import { objectiveOf } from "../target/probability.js";

/** On named laws, so many offers are judged at most. They share the error probability that sampling leaves. */
const JUDGED_OFFERS = 20;

/** What shows that a point meets the levels on named laws, by our own judge. */
export async function evidenceFor(problem: Problem, x: Float64Array, search: Search, share = 1) {
  const { settings, clock } = search;
  if (problem.later) return (await judgeLater(problem, x, { ...settings, clock })).evidence;
  const constraints = problem.chance.filter((constraint) => whyNotTable(problem, constraint));
  const confidence = 1 - share * (1 - settings.confidence);
  const judged = await judgeLaws(problem, x, { ...settings, confidence, constraints, clock });
  return evidenceOf(judged, judged.confidence < 1 ? settings.confidence : 1);
}

/**
 * A user's method, whose word is not taken for a solution. An offer on named laws that takes sampling to
 * judge waits until the method next breathes.
 */
export function guarded(method: Method): Method {
  const { name, kind, handles } = method;
  const trusted = `the ${name} method, which is not part of chancebound and is taken on trust`;
  return {
    name,
    kind,
    handles,
    whyNot: (problem) => method.whyNot(problem) ?? undefined,
    async run(problem, search) {
      const onLaws = whyNotHandled(problem, ["tables", "integers"]) !== undefined;
      const costOf = ({ x }: { x: Float64Array }) => senseSign(problem) * objectiveOf(firstStage(problem), x);
      const waiting: { x: Float64Array; label: string }[] = [];
      let judged = 0;
      const judgeWaiting = async () => {
        for (const offer of waiting.splice(0).sort((a, b) => costOf(a) - costOf(b))) {
          const { x, label } = offer;
          const isBetter = problem.later || costOf(offer) < (search.incumbent()?.objective ?? Infinity);
          if (!isBetter || judged >= JUDGED_OFFERS || findViolations(problem, x).length > 0) continue;
          const evidence = await evidenceFor(problem, x, search, 1 / JUDGED_OFFERS);
          if (evidence && evidence.confidence < 1) judged++;
          search.offer(x, label, evidence);
        }
      };
      await method.run(problem, {
        ...search,
        clock: { ...search.clock, breathe: () => judgeWaiting().then(search.clock.breathe) },
        raiseBound(value, label = name, details) {
          const assumptions = [...(details?.assumptions ?? []), trusted];
          search.raiseBound(value, label, { assumptions });
        },
        raiseSampledBound: (bound) =>
          search.raiseSampledBound({ ...bound, assumptions: [...(bound.assumptions ?? []), trusted] }),
        offer(point, label = name) {
          const x = Float64Array.from(point);
          if (search.offer(x, label)) return true;
          if (onLaws && x.length === problem.variables.lower.length) waiting.push({ x, label });
          return false;
        },
      });
      await judgeWaiting();
    },
  };
}
