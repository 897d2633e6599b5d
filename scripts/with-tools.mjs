// Usage: node scripts/with-tools.mjs <arguments for node>. Runs them with the toolchain in place.
import { spawnSync } from "node:child_process";
import { prepare, root } from "./toolchain.mjs";

const isForTests = process.env.npm_lifecycle_event === "test";
const env = { ...process.env, ...prepare({ isForTests }) };
const { status } = spawnSync(process.execPath, process.argv.slice(2), {
  cwd: root,
  env,
  stdio: "inherit",
});
process.exit(status ?? 1);
