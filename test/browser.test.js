import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { serveExample } from "../examples/browser/bundle.js";
import { CLI, succeed } from "./support.js";

const executablePath = process.env.PATH.split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

let example;
let browser;

beforeAll(async () => {
  example = await serveExample(0);
  if (executablePath) browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  else console.warn("Chromium is not on PATH, so the tests that need it are skipped.");
});

afterAll(() => Promise.all([browser?.close(), example?.close()]));

async function solveInPage(edit = (model) => model) {
  const page = await browser.newPage();
  await page.goto(example.url);
  await page.fill("#model", edit(await page.inputValue("#model")));
  await page.click("#solve");
  await page.waitForSelector("#solve:enabled", { timeout: 100_000 });
  const [status, result] = await Promise.all(["#status", "#result"].map((part) => page.textContent(part)));
  return { status, result, updates: await page.locator("#progress li").count() };
}

test("the library bundles for a browser without Node's modules", async () => {
  const responses = await Promise.all(["worker.js", "highs.wasm"].map((name) => fetch(example.url + name)));
  expect(responses.map(({ status }) => status)).toEqual([200, 200]);
});

test.skipIf(!executablePath)("a Web Worker reports progress, and reaches the command's optimum", async () => {
  const { status, result, updates } = await solveInPage();
  const { solution } = JSON.parse(await succeed("node", [CLI, "solve", "examples/reserve.yaml", "--json"]));
  expect(status, result).toBe("optimal");
  expect(JSON.parse(result).objective / solution.objective).toBeCloseTo(1, 3);
  expect(updates).toBeGreaterThan(1);
});

test.skipIf(!executablePath)("named laws work there too", async () => {
  const { status, result } = await solveInPage((model) =>
    model
      .replace("file: demand.csv", "distribution: exponential, mean: 10")
      .replace("probability:", "joint: false\n    probability:"),
  );
  expect(status, result).toBe("optimal");
  expect(JSON.parse(result).objective).toBeCloseTo(-24 * 10 * Math.log(0.05), 1);
});
