// Merges a package's compiled modules into a few files, in place. Node takes about a millisecond to load each module, and
// a solve needs hundreds, again on every worker. The arguments name modules that must stay, beyond those in package.json.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

/** `ownModule` in core knows the merged files by this name. */
const PART = "chancebound.part-";

const targetsOf = (entry) => (typeof entry === "string" ? entry : Object.values(entry ?? {}).flatMap(targetsOf));
const { exports, imports } = JSON.parse(readFileSync("package.json", "utf8"));
const declared = targetsOf({ exports, imports }).filter((path) => path.endsWith(".js"));

const { outputFiles, metafile } = await build({
  entryPoints: [...new Set([...declared, ...process.argv.slice(2).map((path) => `./dist/${path}`)])],
  outbase: "dist",
  outdir: "dist",
  chunkNames: `${PART}[hash]`,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "neutral",
  packages: "external",
  external: ["#*"],
  charset: "utf8",
  legalComments: "inline",
  allowOverwrite: true,
  metafile: true,
  write: false,
});

const earlierParts = readdirSync("dist").filter((name) => name.startsWith(PART));
for (const path of [...Object.keys(metafile.inputs), ...earlierParts.map((name) => `dist/${name}`)]) rmSync(path);
for (const { path, contents } of outputFiles) writeFileSync(path, contents);
