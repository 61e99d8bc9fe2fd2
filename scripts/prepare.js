// npm runs this when it installs the repository from a git URL. It builds and packs the workspaces, and installs them in
// standalone/, which is what npm then takes. (`pnpm deploy` would hoist the wrong one of two versions of a dependency.)
import { execSync } from "node:child_process";
import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";

function buildStandalone() {
  // In CI mode, pnpm replaces npm's node_modules without asking.
  const env = { ...process.env, CHANCEBOUND_PREPARING: "1", CI: "true", npm_config_global: "false" };
  const run = (command, cwd) => execSync(command, { cwd, env, stdio: "inherit" });
  run("npm run -s setup");
  run("npm run -s tarballs -- standalone/packs");
  writeFileSync("standalone/package.json", `{ "type": "module" }\n`);
  const packs = readdirSync("standalone/packs").map((name) => `./packs/${name}`);
  run(`npm install --prefix . --no-save --prefer-offline --no-audit --no-fund ${packs.join(" ")}`, "standalone");
  rmSync("standalone/packs", { recursive: true });
  for (const entry of ["index.js", "index.d.ts"])
    writeFileSync(`standalone/${entry}`, `export * from "chancebound";\n`);
}

const underNpm = process.env.npm_config_user_agent?.startsWith("npm/");
// npm calls this twice, and pnpm does too.
if (underNpm && !process.env.CHANCEBOUND_PREPARING && !existsSync("standalone/index.js")) buildStandalone();
