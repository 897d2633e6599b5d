// host.js for the Node that built us, which keeps the loaded host as a V8 start-up snapshot. So the
// top level of a module that loads with the host must not read the environment, the time or the disk.
const { startupSnapshot } = require("node:v8");
const { start, warmUp } = require("../../dist/host.cjs");
const { isBuilt } = require("./stamp.js");

const EXIT_NOT_BUILT = 78;

warmUp();
startupSnapshot.setDeserializeMainFunction(() => {
  if (!isBuilt(process.cwd())) process.exit(EXIT_NOT_BUILT);
  if (!process.argv.includes("--check")) start();
});
