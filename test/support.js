import { execFile } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const CLI = join(ROOT, "apps/cli/bin/chancebound.js");
export const TSC = join(ROOT, "node_modules/.bin/tsc");
export const STRICT = ["--strict", "--module", "nodenext", "--target", "es2023", "--ignoreConfig"];

/** A user's environment: without what the script that runs the tests has added. */
const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(?!config_(registry|cache|userconfig)$)|pnpm_|INIT_CWD$|NODE_PATH$|NODE_ENV$|(NO|FORCE)_COLOR$)/i.test(
        name,
      ) || /^NPM_CONFIG/.test(name),
  ),
);

/** A folder outside the checkout, removed after the file's tests. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "chancebound-")));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Resolves to the exit code and the output. The promise's `child` is the running process. */
export function run(command, args, { cwd = ROOT, env } = {}) {
  let child;
  const finished = new Promise((resolve) => {
    child = execFile(
      command,
      args,
      { cwd, env: { ...USER_ENV, ...env }, maxBuffer: 1 << 28 },
      (error, stdout, stderr) => resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
  return Object.assign(finished, { child });
}

/** Resolves to the standard output, and fails with all output unless the exit code is 0. */
export async function succeed(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) {
    throw new Error(`${command} ${args.join(" ")} ended with ${code}:\n${`${stdout}\n${stderr}`.slice(-4000)}`);
  }
  return stdout;
}
