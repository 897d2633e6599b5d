// Preloaded into the host. On SIGUSR2 it writes what is alive after a full collection.
const { writeFileSync } = require("node:fs");
const { getHeapCodeStatistics } = require("node:v8");

if (process.argv[1].endsWith("host.js")) {
  process.on("SIGUSR2", () => {
    globalThis.gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    const timers = process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
    const live = (heapUsed + arrayBuffers) / 2 ** 20;
    const { code_and_metadata_size, bytecode_and_metadata_size } = getHeapCodeStatistics();
    const code = (code_and_metadata_size + bytecode_and_metadata_size) / 2 ** 20;
    writeFileSync(`${process.env.HOME}/host-probe.json`, JSON.stringify({ live, code, timers }));
  });
}
