import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { startClock, WorkerPool } from "@chancebound/core/internal";
import { afterAll, expect, test } from "vitest";

const folder = mkdtempSync(join(tmpdir(), "pool-"));
afterAll(() => rmSync(folder, { recursive: true }));
const file = join(folder, "task.mjs");
writeFileSync(
  file,
  `import { threadId } from "node:worker_threads";
   import { pureTask } from "${new URL("../dist/internal.js", import.meta.url)}";
   export const task = pureTask("${pathToFileURL(file)}", async ({ number, wait, home, fails }, clock) => {
     if (home !== undefined && threadId !== home) process.exit(3);
     if (fails) throw new Error("a fault of the task");
     for (const end = Date.now() + wait; Date.now() < end && !clock.expired(); ) await new Promise((go) => setTimeout(go, 1));
     clock.spend(1e9 * number);
     return { square: number * number, threadId };
   });`,
);
const { task } = await import(file);
const home = (await task.work({ number: 0 }, startClock())).threadId;

async function collectAll(threads, orders, clock = startClock()) {
  const pool = new WorkerPool(task, threads);
  for (const order of orders) pool.submit(order, clock);
  const collected = [];
  while (pool.size > 0) collected.push({ ...(await pool.collect(clock)).outcome, effort: clock.effort() });
  return collected;
}

test("outcomes and efforts come in the sequence of the orders, from as many threads as are allowed", async () => {
  const orders = [1, 2, 3, 4, 5].map((number) => ({ number, wait: 60 / number }));
  for (const threads of [1, 3]) {
    const collected = await collectAll(threads, orders);
    expect(collected.map(({ square }) => square)).toEqual([1, 4, 9, 16, 25]);
    expect(collected.map(({ effort }) => effort)).toEqual([1, 3, 6, 10, 15]);
    expect(new Set(collected.map(({ threadId }) => threadId)).size).toBe(threads);
  }
});

test("the caller's thread takes over from a worker that dies", async () => {
  const collected = await collectAll(
    2,
    [2, 3].map((number) => ({ number, home })),
  );
  expect(collected).toEqual([
    { square: 4, threadId: home, effort: 2 },
    { square: 9, threadId: home, effort: 5 },
  ]);
});

test("a fault of the task reaches the caller", async () => {
  await expect(collectAll(2, [{ number: 1, fails: true }])).rejects.toThrow("a fault of the task");
});

test("an abort ends the wait for a worker", async () => {
  const clock = startClock({ signal: AbortSignal.timeout(50) });
  const pool = new WorkerPool(task, 2);
  pool.submit({ number: 2, wait: Infinity }, clock);
  expect((await pool.collect(clock)).outcome.threadId).toBe(home);
  pool.clear();
});
