// Preloaded into the host. On SIGUSR2 it writes what is alive after a full collection.
const { writeFileSync } = require("node:fs");

if (process.argv[1].endsWith("host.js")) {
  process.on("SIGUSR2", () => {
    globalThis.gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    const timers = process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
    const live = (heapUsed + arrayBuffers) / 2 ** 20;
    writeFileSync(`${process.env.HOME}/host-probe.json`, JSON.stringify({ live, timers }));
  });
}
