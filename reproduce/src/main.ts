import { disagrees, formatTable } from "./table.js";
import { tables } from "./tables.js";

const quick = process.argv.includes("--quick");
console.log(
  "Ahmed (2011), Convex relaxations of chance constrained optimization problems. Cells read: paper / ours.\n",
);
let differing = 0;
for (const compute of tables) {
  const table = await compute({ quick });
  differing += table.rows.flat().filter(disagrees).length;
  console.log(`${formatTable(table)}\n`);
}
console.log(
  differing === 0 ? "All four tables agree with the paper." : `Figures that differ from the paper: ${differing}.`,
);
process.exitCode = differing === 0 ? 0 : 1;
