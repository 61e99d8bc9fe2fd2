export type { Records } from "./sources/records.js";
