// The remote plugin's entry; lua/codex/host/node.lua names it. It is not under rplugin/node/ because
// any file there makes :UpdateRemotePlugins fail for users who have no Node provider.

// lua/codex/host/node.lua turns these into messages.
var EXIT_NOT_BUILT = 78;
var EXIT_OLD_NODE = 79;

if (require("./node-version.js").isTooOld) process.exit(EXIT_OLD_NODE);
if (!require("./stamp.js").isBuilt()) process.exit(EXIT_NOT_BUILT);
if (!process.argv.includes("--check")) require("../../dist/host.cjs").start();
