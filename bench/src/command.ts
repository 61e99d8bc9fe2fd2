import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Result } from "@chancebound/core";
import { type Benchmark, check, checkEqual, duration, fastest, figure } from "./measure.js";

const GOAL = 2.5;
const BARE_SCRIPT = `
  require("highs")().then((highs) => {
    const { ObjectiveValue } = highs.solve("Minimize\\n x + y\\nSubject To\\n x + 2 y >= 1\\nEnd", { output_flag: false });
    console.log(ObjectiveValue);
  });`;

export const near = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const runNode = (...command: string[]) =>
  execFileSync(process.execPath, command, { cwd: near(".."), encoding: "utf8", maxBuffer: 1 << 28 });

export const runCommand = <Printed>(...words: string[]): Printed =>
  JSON.parse(runNode(near("../../apps/cli/bin/chancebound.js"), ...words, "--json"));

/** From starting Node to the printed answer. */
export const command: Benchmark = async (tiny) => {
  const ours = await fastest(() => runCommand<Result>("solve", near("../../examples/cattle-feed.yaml")), tiny);
  const baseline = await fastest(() => runNode("--input-type=commonjs", "--eval", BARE_SCRIPT), tiny);
  const { status } = ours.value;
  check(status === "optimal", `the cattle feed example ends as "${status}"`);
  checkEqual(0.5, Number(baseline.value));
  const ratio = ours.seconds / baseline.seconds;
  return [
    {
      work: "The whole command on the cattle feed example",
      ours: duration(ours.seconds),
      baseline: `${duration(baseline.seconds)}, loading \`highs\` for one tiny LP`,
      result: `${figure(ratio)}× the time`,
      goal: `at most ${GOAL}×`,
      met: ratio <= GOAL,
    },
  ];
};
