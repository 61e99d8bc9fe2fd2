import { serveExample } from "./bundle.js";

const { url } = await serveExample(0);
console.log(`Open ${url}`);
