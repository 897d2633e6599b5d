// Does what host.js does, but from a V8 start-up snapshot: the build runs this file and saves the
// heap. So the top level of a host module must not read the environment, the time or the disk.
const { startupSnapshot } = require("node:v8");
const { isBuilt } = require("./stamp.js");

const EXIT_NOT_BUILT = 78;
const DEFAULT_STACK_FRAMES = 10;

// Node 22 aborts while saving an Error that has a captured stack, and msgpack makes such an Error
// as it loads. With no limit at all, V8 captures no stack.
Error.stackTraceLimit = undefined;
const { start, warmUp } = require("../../dist/host.cjs");
warmUp();

startupSnapshot.setDeserializeMainFunction(() => {
  Error.stackTraceLimit = DEFAULT_STACK_FRAMES;
  if (!isBuilt(process.cwd())) process.exit(EXIT_NOT_BUILT);
  if (!process.argv.includes("--check")) start();
});
