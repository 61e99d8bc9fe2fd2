// npm runs this when it installs the repository from a git URL. It builds the workspace, and copies the command with
// all that it needs into standalone/, which is what npm then packs.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const underNpm = process.env.npm_config_user_agent?.startsWith("npm/");
// npm calls it twice, and the pnpm below once more.
if (underNpm && !process.env.CHANCEBOUND_PREPARING && !existsSync("standalone")) {
  // In CI mode, pnpm replaces npm's node_modules without asking.
  const env = { ...process.env, CHANCEBOUND_PREPARING: "1", CI: "true", npm_config_global: "false" };
  const copies = "--config.node-linker=hoisted --config.package-import-method=copy";
  execSync("npm run -s setup", { env, stdio: "inherit" });
  execSync(`npm run -s pnpm -- --filter chancebound deploy --legacy --prod ${copies} standalone`, {
    env,
    stdio: "inherit",
  });
}
