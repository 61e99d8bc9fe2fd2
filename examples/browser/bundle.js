import { fileURLToPath } from "node:url";
import { context } from "esbuild";

/** HiGHS names Node's modules in a branch that browsers never take. Any other use of them fails the build. */
const highsWithoutNode = {
  name: "highs-without-node",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ importer }) =>
      importer.endsWith("highs.mjs") ? { external: true } : undefined,
    );
  },
};

/** Bundles the page and its worker, and serves them on this machine. Port 0 picks a free one. */
export async function serveExample(port) {
  const bundler = await context({
    absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
    // HiGHS looks for its WebAssembly file beside the script that holds it.
    entryPoints: { index: "index.html", page: "page.js", worker: "worker.js", highs: "highs/runtime" },
    loader: { ".html": "copy", ".wasm": "copy", ".csv": "text", ".yaml": "text" },
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "browser",
    plugins: [highsWithoutNode],
    outdir: "dist",
    write: false,
  });
  try {
    await bundler.rebuild();
    const served = await bundler.serve({ host: "127.0.0.1", port });
    return { url: `http://127.0.0.1:${served.port}/`, close: () => bundler.dispose() };
  } catch (error) {
    await bundler.dispose();
    throw error;
  }
}
