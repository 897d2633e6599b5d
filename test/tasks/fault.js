// Loaded into the host. Each step of a task's work ends in a rename, so this counts them, and brings
// the fault that `$HOME/fault.json` asks for just before one.
const fs = require("node:fs");
const { join } = require("node:path");

const asked = join(process.env.HOME, "fault.json");
const reached = join(process.env.HOME, "fault-reached");
let last;
let count = 0;

function beforeRename() {
  const text = fs.existsSync(asked) ? fs.readFileSync(asked, "utf8") : undefined;
  count = text === last ? count + 1 : 1;
  last = text;
  const fault = text && JSON.parse(text);
  if (!fault || count < fault.at) return;
  fs.writeFileSync(reached, "");
  if (fault.kind === "full disk") {
    throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
  }
  fs.rmSync(asked);
  if (fault.kind === "kill of Neovim") process.kill(fault.neovim, "SIGKILL");
  process.kill(process.pid, "SIGKILL");
}

const { renameSync } = fs;
const { rename } = fs.promises;
fs.renameSync = (from, to) => {
  beforeRename();
  renameSync(from, to);
};
fs.promises.rename = async (from, to) => {
  beforeRename();
  await rename(from, to);
};
