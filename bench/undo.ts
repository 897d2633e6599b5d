// :CodexUndo, from the command to its message, against git putting the same files back.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { run } from "../test/support/model";
import { becomes } from "../test/support/poll";
import { NEVER_ASK } from "../test/support/sandbox";
import type { World } from "../test/support/world";
import { median, ratio, repeat } from "./report";
import { inWorld, timed } from "./setting";

const REWRITE = `node -e '
  for (const name of process.argv.slice(1))
    fs.writeFileSync(name, fs.readFileSync(name, "utf8").replace("value", "changed"))' module*/*`;
const IS_SETTLED = "#require('codex.host.pending').list() == 0";

function filesOf(count: number) {
  const files: Record<string, string> = {};
  for (let file = 0; file < count; file++)
    files[`module${file % 50}/file${file}.ts`] = `export const value = ${file};\n`.repeat(20);
  return files;
}

function timeCheckout({ project }: World) {
  execFileSync("sh", ["-c", `${REWRITE}; sync`], { cwd: project.root });
  const start = performance.now();
  project.git("checkout", "--", ".");
  return performance.now() - start;
}

async function timeCommand(world: World, command: string, count: number) {
  world.project.git("add", "-A");
  world.project.git("commit", "--quiet", "-m", "Start");
  await world.turn(run(REWRITE));
  await becomes(() => world.nvim.get("#require('codex').hunks()"), count);
  // The kernel would otherwise write the files out during what is measured.
  execFileSync("sync");
  const { total } = await timed(world, `vim.cmd("${command}")`, IS_SETTLED);
  assert.equal(world.project.git("status", "--porcelain"), "");
  return total;
}

export async function againstCheckout(command: string) {
  for (const count of [200, 2000]) {
    const runs = await repeat(3, () =>
      inWorld({ toml: NEVER_ASK, files: filesOf(count) }, async (world) => ({
        command: await timeCommand(world, command, count),
        checkout: timeCheckout(world),
      })),
    );
    ratio(
      `:${command} of ${count} files, against git checkout`,
      median(runs.map((each) => each.command)),
      median(runs.map((each) => each.checkout)),
      5,
    );
  }
}

export const undo = () => againstCheckout("CodexUndo");
