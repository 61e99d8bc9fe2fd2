/** A browser bundle says where highs.wasm is served, and so carries no copy. */
export default undefined;
