export type { Cut, Handler } from "./handler.js";
