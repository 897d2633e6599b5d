import { dispatchRequests } from "./commands/dispatch";
import { definitionOf } from "./commands/definition";
import { commands } from "./commands/table";
import { resolveConfig } from "./config/resolve";
import { createContainer } from "./container";
import { commandsLua } from "./editor/contract";
import { traceOf } from "./editor/log";
import { connectNeovim } from "./editor/neovim";
import { hostLua, requestsPosted } from "./host/contract";
import { screenChanged } from "./terminal/contract";

/** Starts the host. Its working directory is the plugin's folder. */
export function start(): void {
  // lua/codex/host/node.lua hides the extra certificates from Node, which is slow to load them.
  // The programs that the host runs still need them.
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

  const { conversations, pending, log, handlers, loadHandlers } = container;
  dispatchRequests({ editor, conversations, pending, log, handlers, loadHandlers });
  void editor.module(commandsLua).register({ definitions: commands.map(definitionOf) });
  void editor.module(hostLua).attach();
}

/** Runs code that every start needs, so that the snapshot holds it compiled. */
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
