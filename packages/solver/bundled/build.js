// A program that is bundled for Node no longer has highs.wasm beside it. This module holds a copy, which only such a
// program loads. It also asks for HiGHS's CommonJS build, as the other one cannot run inside a CommonJS bundle.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { gzipSync } from "node:zlib";

const binary = gzipSync(readFileSync(createRequire(import.meta.url).resolve("highs/runtime"))).toString("base64");
writeFileSync("dist/bundled-highs.cjs", `exports.gzipped = "${binary}";\nexports.commonJs = () => require("highs");\n`);
