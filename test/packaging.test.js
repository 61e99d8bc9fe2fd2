import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { ROOT, STRICT, scratchFolder, succeed, TSC } from "./support.js";

const MINUTES = 60_000;
const CATTLE_FEED_OPTIMUM = 29.89;
const scratch = scratchFolder();
const packs = join(scratch, "packs");
const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
const workspaces = [...readdirSync(join(ROOT, "packages")).map((name) => `packages/${name}`), "apps/cli"].map(
  (folder) => manifestIn(join(ROOT, folder)),
);
const tarball = ({ name, version }) => join(packs, `${name.replace("@", "").replace("/", "-")}-${version}.tgz`);

/** A new project that has installed these. `manifest` adds to its package.json. */
async function project(name, sources, manifest = {}) {
  const cwd = join(scratch, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ private: true, type: "module", ...manifest }));
  await succeed("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", ...sources], { cwd });
  cpSync(join(ROOT, "examples"), join(cwd, "examples"), {
    recursive: true,
    filter: (path) => !path.endsWith("browser"),
  });
  return cwd;
}

async function runTypeScript(cwd, fixture) {
  cpSync(join(ROOT, "test/fixtures", `${fixture}.ts`), join(cwd, `${fixture}.ts`));
  await succeed(TSC, [...STRICT, `${fixture}.ts`], { cwd });
  return JSON.parse(await succeed("node", [`${fixture}.js`], { cwd }));
}

async function expectWorkingCommand(cwd) {
  const solve = async (...args) =>
    JSON.parse(await succeed("node_modules/.bin/chancebound", ["solve", ...args, "--json"], { cwd }));
  expect((await solve("examples/cattle-feed.yaml")).solution.objective).toBeCloseTo(CATTLE_FEED_OPTIMUM, 2);
  expect((await solve("examples/projects.yaml", "--report", "plan.html")).status).toBe("optimal");
  expect(readFileSync(join(cwd, "plan.html"), "utf8")).toContain("<svg");
}

beforeAll(() => succeed("npm", ["run", "-s", "tarballs", "--", packs]));

test("all the tarballs together give the command and the typed library", { timeout: 10 * MINUTES }, async () => {
  const cwd = await project("everything", workspaces.map(tarball));
  for (const { name } of workspaces) {
    const files = readdirSync(join(cwd, "node_modules", name));
    expect(files, name).toEqual(expect.arrayContaining(["LICENSE", "README.md", "dist"]));
    expect(files, name).not.toContain("test");
  }
  await expectWorkingCommand(cwd);
  expect(await runTypeScript(cwd, "everyday")).toEqual({ north: expect.closeTo(30, 6), spare: expect.closeTo(1, 6) });
});

test("three packages work with only what they declare, and with a user's own law", {
  timeout: 10 * MINUTES,
}, async () => {
  const wanted = ["core", "distributions", "bernstein"].map((name) => `@chancebound/${name}`);
  // Overrides stand in for a registry: npm takes one only where a package asks for it.
  const overrides = Object.fromEntries(
    workspaces.filter(({ name }) => !wanted.includes(name)).map((one) => [one.name, `file:${tarball(one)}`]),
  );
  const cwd = await project("three", workspaces.filter(({ name }) => wanted.includes(name)).map(tarball), {
    overrides,
  });
  expect(readdirSync(join(cwd, "node_modules/@chancebound"))).toEqual([
    "bernstein",
    "core",
    "distributions",
    "probability",
    "scenarios",
    "solver",
  ]);
  const { own, builtIn } = await runTypeScript(cwd, "own-law");
  expect(own).toBeCloseTo(builtIn, 6);
  expect(own).toBeGreaterThan(0.9);
});

test("the repository installs from a git URL", { timeout: 20 * MINUTES }, async () => {
  const cwd = join(scratch, "repository");
  const files = await succeed("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of files.split("\0").filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, file), join(cwd, file));
  }
  const git = (...args) =>
    succeed(
      "git",
      ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false", ...args],
      { cwd },
    );
  await git("init", "-q");
  await git("add", ".");
  await git("commit", "-qm", "The working tree");
  const user = await project("from-git", [`chancebound@git+${pathToFileURL(cwd)}`]);
  await expectWorkingCommand(user);
  expect((await runTypeScript(user, "everyday")).north).toBeCloseTo(30, 6);
});
