import { dispatchRequests } from "./commands/dispatch";
import { definitionOf } from "./commands/definition";
import { commands } from "./commands/table";
import { resolveConfig } from "./config/resolve";
import { createContainer } from "./container";
import { traceOf } from "./editor/log";
import { connectNeovim } from "./editor/neovim";
import { hostLua, requestsPosted } from "./host/contract";
import { screenChanged } from "./terminal/contract";

/** The commands exist already, from plugin/codex.lua, so a first request goes ahead of them. */
const COMMANDS_AFTER_MS = 1000;

/** Runs in the plugin's folder. */
export function start(): void {
  // Node would spend half its start on these; the programs that we run still need them.
  const { CODEX_NVIM_CA_CERTS: certificates } = process.env;
  if (certificates) process.env.NODE_EXTRA_CA_CERTS = certificates;
  delete process.env.CODEX_NVIM_CA_CERTS;

  const editor = connectNeovim({
    reader: process.stdin,
    writer: process.stdout,
    onDisconnect: () => process.exit(0),
  });
  const container = createContainer({ editor });

  // A failed call into Neovim spoils one operation. A restart would not help the others.
  process.on("unhandledRejection", (error) => {
    container.log.write("error", traceOf(error));
  });

  dispatchRequests(container);
  void editor.module(hostLua).attach();
  setTimeout(() => {
    for (const command of commands) void editor.defineCommand(definitionOf(command));
  }, COMMANDS_AFTER_MS);
}

/** Has V8 compile what every start needs, for the snapshot to keep. */
export function warmUp(): void {
  resolveConfig({});
  const screen = {
    buf: 1,
    rows: ["› draft"],
    title: "",
    frame: 1,
    cursor: { row: 1, col: 3, left: "› " },
  };
  screenChanged.payload.parse(screen);
  const context = { conversation: "1", root: "/", view: "terminal", cwd: "/", filetype: "" };
  requestsPosted.payload.parse([{ id: 1, action: "send", args: {}, context }]);
}
