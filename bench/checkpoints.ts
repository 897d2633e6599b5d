import { execFile, execFileSync } from "node:child_process";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { createFolder } from "../test/checkpoints/folder";
import { cleanUp } from "../test/support/cleanup";
import { applyPatch, say } from "../test/support/model";
import { NEVER_ASK } from "../test/support/sandbox";
import { inWorld, timed as timedInEditor } from "./setting";
import { limit, median, ratio, repeat, RUNS } from "./report";

const FILES = 50_000;

const nameOf = (file: number) => `package${file % 50}/module${file % 2000}/file${file}.ts`;

async function timed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function fill(write: (name: string, content: string) => void) {
  for (let file = 0; file < FILES; file++)
    write(nameOf(file), `export const value = ${file};\n`.repeat(20));
  // Otherwise the kernel would write the new files to disk during the measurement.
  execFileSync("sync");
}

/** A first submit, and the turn that it starts, while the first checkpoint is being taken. */
export async function checkpointsInEditor() {
  const submit = (isOn: boolean) =>
    inWorld(
      { toml: NEVER_ASK, setup: `{ changes = { checkpoints = ${isOn} } }` },
      async (world) => {
        fill(world.project.write);
        await world.terminal.open();
        // After this pause the link is up, and the first checkpoint still has seconds to go.
        await delay(600);
        world.model.script(applyPatch("*** Add File: new", "+new"), say("Finished."));
        const send = "require('codex').send('go', { submit = true, on_done = T.on_done })";
        const sent = await timedInEditor(world, send, "T.results[1]");
        const isRecorded = "#require('codex').hunks() > 0";
        return { sent, turn: isOn ? await timedInEditor(world, "", isRecorded) : sent };
      },
    );
  const runs = await repeat(5, async () => [await submit(false), await submit(true)]);
  const [off, on] = [0, 1].map((column) => median(runs.map((each) => each[column].sent.total)));
  ratio("A submit during the first checkpoint, against none", on, off, 1.5);
  const stalls = runs.map(([, { sent, turn }]) => Math.max(sent.stall, turn.stall));
  limit("Longest stall: from then until the turn's hunks show", median(stalls), 16);
}

export async function checkpoints() {
  const { root, write, git, take } = createFolder({ ".gitignore": "node_modules/\n*.log\n" });
  try {
    fill(write);
    write("node_modules/a/index.js", "");
    // Let the files age, since git rereads every file that is as new as its index.
    await delay(2100);
    git("-c", "core.bigFileThreshold=1", "add", "-A");
    git("commit", "--quiet", "-m", "Start");
    const status = () => promisify(execFile)("git", ["status", "--porcelain"], { cwd: root });

    const pauses = monitorEventLoopDelay({ resolution: 1 });
    pauses.enable();
    limit(
      "First checkpoint of 50,000 files, in the background",
      (await timed(take)) / 1000,
      10,
      "s",
    );
    pauses.disable();
    limit("The host's longest pause during it", pauses.max / 1e6, 100);
    let edits = 0;
    for (const [name, count] of [
      ["nothing changed", 0],
      ["5 files changed", 5],
    ] as const) {
      const pairs = await repeat(RUNS * 3, async () => {
        for (let file = 0; file < count; file++) {
          edits++;
          write(nameOf(edits * 37), `edit ${edits}\n`);
        }
        return { floor: await timed(status), value: await timed(take) };
      });
      const floor = median(pairs.map((pair) => pair.floor));
      ratio(`Later checkpoint, ${name}`, median(pairs.map((pair) => pair.value)), floor, 2);
    }
  } finally {
    await cleanUp();
  }
}
