import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { CLI, ROOT, run, STRICT, scratchFolder, succeed, TSC } from "./support.js";

// Runs the code blocks of the READMEs and the manual's guides, in order, in a folder that has the examples.
//   js, ts     run as modules, and ts is type-checked
//   sh         lines that start with `chancebound` or `npm start -s --` run, and must succeed
//   text       right after sh, every line must be part of what was printed, up to its first …
// A comment above a block changes that: <!-- not run -->, <!-- exit code 3 -->, or <!-- file: NAME --> to save it.

const BLOCK = /^(?:<!-- (.*) -->\n+)?```(\w*)\n([\s\S]*?)^```$/gm;
const COMMAND = /^(?:npm start -s --|chancebound) (.*)$/gm;

const packages = readdirSync(join(ROOT, "packages"));
const pages = [
  "README.md",
  "apps/cli/README.md",
  ...packages.map((name) => `packages/${name}/README.md`),
  ...[
    "tutorial",
    "model-file",
    "cookbook",
    "tables",
    "samples",
    "commands",
    "explaining",
    "proofs",
    "paper",
    "extending",
  ].map((name) => `docs/${name}.md`),
];
const scratch = scratchFolder();

function userFolder(name) {
  const cwd = join(scratch, name);
  mkdirSync(join(cwd, "node_modules/@chancebound"), { recursive: true });
  for (const one of packages) symlinkSync(join(ROOT, "packages", one), join(cwd, "node_modules/@chancebound", one));
  symlinkSync(join(ROOT, "apps/cli"), join(cwd, "node_modules/chancebound"));
  cpSync(join(ROOT, "examples"), join(cwd, "examples"), {
    recursive: true,
    filter: (path) => !path.endsWith("browser"),
  });
  writeFileSync(join(cwd, "package.json"), `{"type": "module"}`);
  return cwd;
}

async function runCode(code, language, cwd) {
  writeFileSync(join(cwd, `snippet.${language}`), code);
  const nodeTypes = ["--typeRoots", join(ROOT, "node_modules/@types"), "--types", "node", "--skipLibCheck"];
  if (language === "ts") await succeed(TSC, [...STRICT, ...nodeTypes, "snippet.ts"], { cwd });
  return succeed("node", ["snippet.js"], { cwd });
}

async function runCommands(code, exitCode, cwd) {
  const outputs = [];
  for (const [, args] of code.replaceAll("\\\n", " ").matchAll(COMMAND)) {
    const { code: found, stdout, stderr } = await run("sh", ["-c", `node "$0" ${args}`, CLI], { cwd });
    expect(found, `${args}\n${stderr}`).toBe(exitCode);
    outputs.push(stdout);
  }
  return outputs;
}

const squeezed = (text) => text.replace(/\s+/g, " ").trim();

test.each(pages)("the code of %s works", { timeout: 600_000 }, async (page) => {
  const cwd = userFolder(page.replaceAll("/", "-"));
  let [runs, printed] = [0, []];
  for (const [, note, language, code] of readFileSync(join(ROOT, page), "utf8").matchAll(BLOCK)) {
    const before = printed;
    printed = [];
    if (note === "not run") continue;
    if (note?.startsWith("file: ")) writeFileSync(join(cwd, note.slice("file: ".length)), code);
    else if (language === "js" || language === "ts") printed = [await runCode(code, language, cwd)];
    else if (language === "sh") {
      printed = await runCommands(code, Number(note?.match(/^exit code (\d)/)?.[1] ?? 0), cwd);
    } else if (language === "text" && before.length > 0) {
      for (const line of code.split("\n").map((one) => one.split("…")[0])) {
        expect(squeezed(before.join("\n"))).toContain(squeezed(line));
      }
    }
    runs += printed.length;
  }
  expect(runs).toBeGreaterThan(0);
});

describe.each([
  ...new Set([
    ...pages,
    ...readdirSync(join(ROOT, "docs"))
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ]),
])("%s", (page) => {
  test("links only to files that exist", () => {
    const prose = readFileSync(join(ROOT, page), "utf8")
      .replace(BLOCK, "")
      .replace(/`[^`\n]*`/g, "");
    const targets = [...prose.matchAll(/\]\((?!\w+:|#)([^)#\s]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
  });
});
