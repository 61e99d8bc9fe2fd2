export { type Goal, type Proof, prove, whyNoProof } from "./prove.js";
