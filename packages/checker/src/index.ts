export { UnprovableError } from "./scenarios.js";
export { type InvalidProof, type ValidProof, type Verification, verify } from "./verify.js";
