import { lawCatalogue } from "../src/laws/catalogue.js";
import { catalogueFor, solveHere } from "../src/schedule/catalogue.js";
import { runSchedule } from "../src/schedule/schedule.js";

export const THREADS = ["opening", "leader", "helper"];

/** The accepted built-in methods of all threads, as one method. A failure in any is thrown. */
export const builtIn = (accepts = () => true, catalogueOf = catalogueFor, effort = Infinity) => ({
  name: "built-in",
  kind: "exact",
  whyNot: () => undefined,
  async run(problem, search) {
    const catalogue = await catalogueOf(problem, search);
    const methods = THREADS.flatMap((thread) => catalogue(thread)).filter(accepts);
    await runSchedule(methods, search, (method, most) => method.run(Math.min(most, effort)));
  },
});

/** The accepted methods for named laws, whatever the problem's sources are. */
export const lawMethods = (accepts) => [
  builtIn(accepts, (problem, search) => lawCatalogue(problem, search, solveHere, true)),
];
