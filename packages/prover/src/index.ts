export { type Proof, type ProofOptions, prove, whyNoProof } from "./prove.js";
