import { solve, verify } from "chancebound";
import { type Benchmark, check, duration, figure, once, type Row } from "./measure.js";
import { describe, transport, valueAtRisk } from "./models.js";
import { lotSizing } from "./structured.js";

const GAP = 0.01;
const MOST_TIMES = 3;

/** What a proof adds to the time for one gap, and how its check compares with the search. */
export const proofs: Benchmark = async (tiny) => {
  const size = tiny ? { variables: 4, scenarios: 40 } : { variables: 20, scenarios: 250 };
  const [suppliers, customers, periods, scenarios] = tiny ? [2, 3, 4, 40] : [20, 50, 24, 500];
  const rows: Row[] = [];
  for (const [work, problem] of [
    [`value at risk, ${describe(size)}`, valueAtRisk(size)],
    [`transport, ${suppliers} × ${customers}, ${scenarios} scenarios`, transport(suppliers, customers, scenarios)],
    [`lot sizing, ${periods} periods, ${scenarios} scenarios`, await lotSizing(periods, scenarios)],
  ] as const) {
    let text: readonly string[] = [];
    const proof = (lines: readonly string[]) => {
      text = lines;
    };
    const plain = await once(() => solve(problem, { gap: GAP }));
    const proved = await once(() => solve(problem, { gap: GAP, proof }));
    const checked = await once(() => verify(problem, text));
    check(
      checked.value.verdict === "valid" && (checked.value.gap ?? Infinity) <= GAP,
      "the proof does not reach the gap",
    );
    const [writing, checking] = [proved, checked].map(({ seconds }) => seconds / plain.seconds);
    const baseline = `${duration(plain.seconds)}, without a proof`;
    rows.push(
      {
        work: `A proof of ${100 * GAP}%, ${work}`,
        ours: duration(proved.seconds),
        baseline,
        result: `${figure(writing)}× the time`,
        goal: `at most ${MOST_TIMES}×`,
        met: writing <= MOST_TIMES,
      },
      {
        work: "Its check",
        ours: duration(checked.seconds),
        baseline,
        result: `${figure(checking)}× the time`,
        goal: "under 1×",
        met: checking < 1,
      },
    );
  }
  return rows;
};
