import { solve, strengthenedModel } from "@chancebound/certify";
import { type Problem, seededRandom } from "@chancebound/core";
import { defineModel } from "@chancebound/formats";
import { runHighs } from "./baselines.js";
import { type Benchmark, check, fastest, figure, inFreshProcess, list, megabytes, once, speedUp } from "./measure.js";

const [PLANTS, CITIES, GAP] = [8, 15, 1e-4];
const SPEED_UP = 10;
const MOST_GROWTH = 15;

/** Plants that each reach a third of the cities are sized now, and ship once the demands are known. */
function capacityModel(scenarios: number): Promise<Problem> {
  const random = seededRandom(17);
  const reaches = list(PLANTS, (p) => list(CITIES, (c) => Number(c % PLANTS === p || random() < 0.25)));
  const cost = list(PLANTS, () => 20 + 20 * random());
  const means = list(CITIES, () => 30 + 40 * random());
  const demands = list(scenarios, () => {
    const common = 0.8 + 0.4 * random();
    return means.map((mean) => mean * common * (0.4 + 0.6 * (random() + random())));
  });
  return defineModel({
    sets: { plant: PLANTS, city: CITIES },
    variables: {
      capacity: { over: "plant", min: 0 },
      ship: { over: ["plant", "city"], min: 0, where: "reaches", after: "demand" },
    },
    data: { cost: { over: "plant", values: cost }, reaches: { over: ["plant", "city"], values: reaches } },
    random: { demand: { over: "city", scenarios: demands } },
    minimize: "sum(cost * capacity)",
    constraints: { within: "sum(ship, city) <= capacity" },
    chance: { served: { require: "sum(ship, plant) >= demand", probability: 0.95 } },
  });
}

/** The peak of the whole process in a search of up to ten seconds, in bytes. */
export async function capacityMemory(scenarios: number): Promise<number> {
  const { solution, bound } = await solve(await capacityModel(scenarios), { gap: 0.01, timeLimit: 10 });
  check(bound !== null || solution !== null, "there is neither a plan nor a bound");
  return 1024 * process.resourceUsage().maxRSS;
}

export const capacity: Benchmark = async (tiny) => {
  const count = tiny ? 20 : 1000;
  const problem = await capacityModel(count);
  const ours = await fastest(() => solve(problem, { gap: GAP }), tiny);
  const { status, solution, bound } = ours.value;
  const { program } = await strengthenedModel(problem, { method: "mip" });
  const limit = Math.max(10, 1.2 * SPEED_UP * ours.seconds);
  const baseline = await once(() => runHighs(program, { mip_rel_gap: GAP, time_limit: limit }));
  const theirs = baseline.value;
  const slack = 1e-6 * Math.abs(bound?.value ?? 0);
  check(status === "optimal", `ours is ${status}`);
  check((bound?.value ?? NaN) <= theirs.objective + slack, `our bound is past their plan of ${theirs.objective}`);
  check((solution?.objective ?? NaN) >= theirs.bound - slack, `our plan is past their bound of ${theirs.bound}`);
  const note = theirs.finished ? "" : `stopped at a gap of ${figure(100 * (1 - theirs.bound / theirs.objective))}%`;

  const [small, large] = [count, 10 * count].map((size) =>
    inFreshProcess<number>(import.meta.url, "capacityMemory", size),
  );
  return [
    speedUp(
      `Capacity with later shipments, ${figure(count)} scenarios, against the extensive form`,
      ours,
      baseline,
      SPEED_UP,
      note,
    ),
    {
      work: `Its memory at ${figure(10 * count)} scenarios, against ${figure(count)}`,
      ours: megabytes(large),
      baseline: megabytes(small),
      result: `${figure(large / small)}× as much`,
      goal: `at most ${MOST_GROWTH}×`,
      met: large <= MOST_GROWTH * small,
    },
  ];
};
