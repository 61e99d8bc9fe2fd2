import { parentPort, workerData } from "node:worker_threads";
import { type PackedProblem, unpackProblem } from "@chancebound/core/internal";
import { type Assignment, startRunner } from "./runner.js";

const assignment: Assignment<PackedProblem> = workerData;
const problem = await unpackProblem(assignment.problem);
const runner = startRunner({ ...assignment, problem }, (report) => parentPort?.postMessage(report));
parentPort?.on("message", runner.answer);
