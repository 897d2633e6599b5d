import { dispatchRequests } from "./commands/dispatch";
import { definitionOf } from "./commands/definition";
import { commands } from "./commands/table";
import { createContainer } from "./container";
import { traceOf } from "./editor/log";
import { connectNeovim } from "./editor/neovim";
import { hostLua } from "./host/contract";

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
for (const command of commands) void editor.defineCommand(definitionOf(command));
