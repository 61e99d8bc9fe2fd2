/** highs.wasm, gzipped and in base 64. Absent outside Node. */
declare const bundled: { gzipped: string; commonJs(): unknown } | undefined;
export default bundled;
