export * from "./figures.js";
export * from "./grids.js";
export * from "./selection.js";
export * from "./words.js";
