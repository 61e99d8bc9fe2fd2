import type { LinearProgram } from "@chancebound/core";
import type { Highs, InitOptions } from "highs";
import type { Outcome } from "../outcome.js";
import { hasCrashed } from "./highs-model.js";
import { LinearModel } from "./model.js";
import type { LinearOptions, ModelOptions } from "./options.js";

/** HiGHS, with its answers checked. */
export interface Solver {
  readonly highs: Highs;
  /** Solves an LP or a MIP once. An LP's bound is computed from its duals; a MIP's rests on HiGHS's tolerances. */
  solve(program: LinearProgram, options?: LinearOptions & ModelOptions): Outcome;
  /** Holds a program for repeated solves. */
  open(program: LinearProgram, options?: ModelOptions): LinearModel;
}

/** In a browser bundle, says where `highs.wasm` is served, or supplies its bytes. */
export type LoadOptions = Pick<InitOptions, "locateFile" | "wasmBinary">;

let loading: Promise<Solver> | undefined;
let loaded: { highs: Highs; options: LoadOptions } | undefined;

type LoadHighs = (options: InitOptions) => Promise<Highs>;

/** This build of `highs` ignores its documented `wasmBinary`, but calls Emscripten's hook. */
async function withBinary(options: LoadOptions): Promise<InitOptions> {
  if (!options.wasmBinary) return { ...options };
  const compiled = await WebAssembly.compile(options.wasmBinary as BufferSource);
  const instantiateWasm = (imports: WebAssembly.Imports, receive: (instance: WebAssembly.Instance) => void) =>
    void WebAssembly.instantiate(compiled, imports).then(receive);
  return { instantiateWasm } as InitOptions;
}

async function instantiate(options: LoadOptions): Promise<Highs> {
  // The package's types describe its CommonJS build, whose default export sits one level deeper.
  const loadHighs = (await import("highs")).default as unknown as LoadHighs;
  try {
    return await loadHighs(await withBinary(options));
  } catch (error) {
    const { default: bundled } = await import("#bundled");
    if (!bundled || options.locateFile || options.wasmBinary) throw error;
    const gzipped = new Blob([Uint8Array.from(atob(bundled.gzipped), (character) => character.charCodeAt(0))]);
    const wasmBinary = await new Response(gzipped.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
    return loadHighs(await withBinary({ wasmBinary })).catch(async () =>
      (bundled.commonJs() as LoadHighs)(await withBinary({ wasmBinary })),
    );
  }
}

async function load(options: LoadOptions): Promise<Solver> {
  const highs = await instantiate(options);
  loaded = { highs, options };
  return {
    highs,
    open: (program, modelOptions) => new LinearModel(highs, program, modelOptions),
    solve(program, solveOptions) {
      const model = new LinearModel(highs, program, solveOptions);
      try {
        return model.solve(solveOptions);
      } finally {
        model.dispose();
      }
    },
  };
}

/** Loads HiGHS once per thread, and again after it has crashed. The options of the first call hold. */
export function loadSolver(options: LoadOptions = {}): Promise<Solver> {
  const crash = loaded && hasCrashed(loaded.highs) ? loaded : undefined;
  if (crash) [loading, loaded] = [undefined, undefined];
  loading ??= load(crash?.options ?? options).catch((error: unknown) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

/** What a bound from the MIP solver rests on, for `Bound.assumptions`. */
export const MIP_ASSUMPTION = "the MIP solver's tolerances of 1e-7";
