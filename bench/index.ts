// `npm run bench [name…]`: prints every figure; docs/performance.md lists the main ones.
import { checkpoints, checkpointsInEditor } from "./checkpoints";
import { feedback } from "./feedback";
import { hunksBuffer, keysAmongHunks, newFiles, revertAll } from "./hunks";
import { idle, longRun, memory } from "./memory";
import { heading } from "./report";
import { patches, replies, selections, threads } from "./scale";
import { firstSend, load, readySend } from "./sending";
import { streamingTasks, tasks } from "./tasks";
import { tools } from "./tools";
import { undo } from "./undo";

const benchmarks = {
  load,
  firstSend,
  readySend,
  memory,
  replies,
  selections,
  threads,
  patches,
  checkpoints,
  checkpointsInEditor,
  undo,
  revertAll,
  keysAmongHunks,
  hunksBuffer,
  newFiles,
  tasks,
  streamingTasks,
  tools,
  feedback,
  idle,
  longRun,
};

async function main(names: string[]) {
  const unknown = names.find((name) => !(name in benchmarks));
  if (unknown) {
    console.error(
      `There is no benchmark "${unknown}". Choose from: ${Object.keys(benchmarks).join(", ")}.`,
    );
    process.exit(2);
  }
  heading();
  for (const name of names.length > 0 ? names : Object.keys(benchmarks)) await benchmarks[name]();
}

void main(process.argv.slice(2));
