// Bundles the libraries that some of a package's modules import into those modules, with their licences beside them. They
// come as hundreds of modules, and loading those would take longer than a small solve. The arguments are paths under src.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { build } from "esbuild";

const NOTICES = "THIRD-PARTY-NOTICES.txt";

const keepOwnModules = {
  name: "keep-own-modules",
  setup(bundler) {
    bundler.onResolve({ filter: /^(\.|@chancebound)/ }, ({ path, importer, kind }) =>
      kind === "entry-point" || !importer.startsWith(resolve("src")) ? undefined : { path, external: true },
    );
  },
};

const { metafile } = await build({
  entryPoints: process.argv.slice(2).map((path) => `src/${path}`),
  outbase: "src",
  outdir: "dist",
  bundle: true,
  minify: true,
  format: "esm",
  metafile: true,
  banner: { js: `/*! Holds third-party code. See ${NOTICES} in this package's dist folder. */` },
  plugins: [keepOwnModules],
});

const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
const folders = new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
const notices = [...folders].sort().map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  const { license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return `${basename(folder)}\n\n${file ? readFileSync(join(folder, file), "utf8") : license}`;
});
writeFileSync(join("dist", NOTICES), notices.join(`\n${"=".repeat(80)}\n\n`));
