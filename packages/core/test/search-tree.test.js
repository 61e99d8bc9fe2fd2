import { expect, test } from "vitest";
import { smallestFirst } from "../src/queues.js";
import { seededRandom } from "../src/random.js";
import { SearchTree } from "../src/search-tree.js";

test("a heap gives what a sorted list gives, through pushes and pops in any order", () => {
  const [random, heap, list] = [seededRandom(1), smallestFirst(), []];
  for (let step = 0; step < 2000; step++) {
    if (random() < 0.45) expect(heap.pop()).toBe(list.sort((a, b) => b - a).pop());
    else {
      list.push(Math.floor(50 * random()));
      heap.push(list.at(-1));
    }
  }
});

test.each([
  ["best-first", false, "cabd"],
  ["best-first", true, "dcab"],
  ["depth-first", false, "dcba"],
])("%s, with dive = %s, visits in its order and never overstates the bound", (order, dive, expected) => {
  const tree = new SearchTree({ bound: -Infinity }, order);
  tree.take();
  const open = Object.entries({ a: -Infinity, b: 2, c: -Infinity, d: 3 }).map(([name, bound]) => ({ name, bound }));
  tree.add(open, { dive });
  tree.close(2.5);
  let visited = "";
  for (let node = tree.take(); node; node = tree.take()) {
    visited += node.name;
    const left = open.filter(({ name }) => !visited.includes(name));
    expect(tree.bound).toBe(Math.min(2.5, ...left.map(({ bound }) => bound)));
  }
  expect(visited).toBe(expected);
});
