// The YAML parser and the validator come as some 150 modules. Loading those would take longer than a small solve.
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";

const LIBRARIES = ["yaml", "zod"];

const keepOwnModules = {
  name: "keep-own-modules",
  setup(bundler) {
    bundler.onResolve({ filter: /^(\.|@chancebound)/ }, ({ path, importer, kind }) =>
      kind === "entry-point" || !importer.startsWith(resolve("src")) ? undefined : { path, external: true },
    );
  },
};

await build({
  entryPoints: ["src/document/zod.ts", "src/document/yaml.ts"],
  outdir: "dist/document",
  bundle: true,
  minify: true,
  format: "esm",
  banner: { js: "/*! Holds third-party code. See ../THIRD-PARTY-NOTICES.txt. */" },
  plugins: [keepOwnModules],
});

const notices = LIBRARIES.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}`);
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", notices.join(`\n${"=".repeat(80)}\n\n`));
