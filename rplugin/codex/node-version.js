// This file uses only syntax that every Node can read, since its job is to turn old ones away.
var parts = process.versions.node.split(".").map(Number);
exports.isTooOld = parts[0] < 20 || (parts[0] === 20 && parts[1] < 19);

if (require.main === module && exports.isTooOld) {
  console.error(
    "codex.nvim needs Node 20.19 or later, and " +
      process.execPath +
      " is " +
      process.version +
      ". Put a newer one first on PATH for the build; the plugin goes on using that one.",
  );
  process.exit(1);
}
