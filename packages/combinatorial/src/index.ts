export { oracleTreeMethod, setListingMethod } from "./methods.js";
