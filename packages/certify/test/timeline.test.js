import { seededRandom } from "@chancebound/core";
import { expect, test } from "vitest";
import { Timeline } from "../src/search/timeline.js";

/** The findings in the order in which they settle, when the jobs' messages arrive in a random interleaving. */
function settledOrder(efforts, random) {
  const timeline = new Timeline(efforts.length);
  const queues = efforts.map((steps) => [...steps, Infinity]);
  const order = [];
  while (queues.some(({ length }) => length > 0)) {
    const job = Math.floor(random() * queues.length);
    if (queues[job].length === 0) continue;
    timeline.efforts[job] = queues[job].shift();
    if (timeline.efforts[job] < Infinity) timeline.add(job, `${job} at ${timeline.efforts[job]}`);
    order.push(...timeline.settled());
  }
  return order;
}

test("findings reach the result in one order, whichever thread is faster", () => {
  const efforts = [
    [0, 0.2, 0.2, 1, 3.2, 9],
    [0, 0, 0.1, 1, 4],
  ];
  const orders = Array.from({ length: 200 }, (_, seed) => settledOrder(efforts, seededRandom(seed)).join());
  expect(new Set(orders).size).toBe(1);
  expect(orders[0].split(",")).toHaveLength(11);
});

test("the result hears a helper although the leader never asks", () => {
  const timeline = new Timeline(2);
  timeline.efforts[1] = 1;
  timeline.add(1, "a plan");
  timeline.efforts[0] = 2;
  expect(timeline.settled()).toEqual([]);
  timeline.efforts[0] = 4;
  expect(timeline.settled()).toEqual(["a plan"]);
});
