// The special functions come as some 200 small packages that take ten times longer to load than one file of them all.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const withoutDebugLogs = {
  name: "without-debug-logs",
  setup(bundler) {
    bundler.onResolve({ filter: /^debug$/ }, () => ({ path: "debug", namespace: "silent" }));
    bundler.onLoad({ filter: /./, namespace: "silent" }, () => ({ contents: "module.exports = () => () => {};" }));
  },
};

const { metafile } = await build({
  entryPoints: ["src/numerics/special.ts"],
  outfile: "dist/numerics/special.js",
  bundle: true,
  minify: true,
  metafile: true,
  format: "esm",
  legalComments: "none",
  banner: { js: "/*! Holds parts of stdlib, (c) The Stdlib Authors, Apache-2.0. See ../THIRD-PARTY-NOTICES.txt. */" },
  plugins: [withoutDebugLogs],
});

const folders = new Set(
  Object.keys(metafile.inputs).flatMap((path) => path.match(/.*node_modules\/@stdlib\/[^/]+/) ?? []),
);
const packagesByText = new Map();
for (const folder of [...folders].sort()) {
  const files = ["NOTICE", "LICENSE"].map((name) => `${folder}/${name}`).filter((path) => existsSync(path));
  const text = files.map((path) => readFileSync(path, "utf8")).join("\n");
  packagesByText.set(text, [...(packagesByText.get(text) ?? []), folder.slice(folder.lastIndexOf("@stdlib/"))]);
}
const notices = [...packagesByText].map(([text, names]) => `${[...new Set(names)].join("\n")}\n\n${text}`);
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", notices.join(`\n${"=".repeat(80)}\n\n`));
