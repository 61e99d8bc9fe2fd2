// Compiles the kernels into a JavaScript module, so that neither Node nor a bundler has a .wasm file to find.
import { mkdirSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

const flags = ["-O3", "--enable", "simd", "--runtime", "stub", "--importMemory", "--noAssert", "--use", "abort="];
let binary;
const { error } = await asc.main(["kernels/kernels.ts", "--outFile", "kernels.wasm", ...flags], {
  stderr: process.stderr,
  writeFile(_name, contents) {
    binary = Buffer.from(contents);
  },
});
if (error) throw error;
mkdirSync("dist", { recursive: true });
writeFileSync("dist/kernels-binary.js", `export default "${binary.toString("base64")}";\n`);
