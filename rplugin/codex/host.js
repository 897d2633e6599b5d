// The remote plugin's entry; lua/codex/host/init.lua starts it. It is not under rplugin/node/ because
// any file there makes :UpdateRemotePlugins fail for users who have no Node provider.
const { isBuilt } = require("./stamp.js");

// lua/codex/host/init.lua turns these into messages.
const EXIT_NOT_BUILT = 78;
const EXIT_OLD_NODE = 79;

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) process.exit(EXIT_OLD_NODE);
if (!isBuilt()) process.exit(EXIT_NOT_BUILT);
if (!process.argv.includes("--check")) void import("../../dist/main.mjs");
