// The program that Codex starts for each thread. It is built apart, and the host never loads it.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { FORMAT, NO_NEOVIM, TOOL_NAMES, TOOLS } from "./calls";
import { relay } from "./relay";

// The model sees this at once, and the tools' descriptions only if it looks them up.
const instructions = `Read-only tools of the user's Neovim and its running language servers. \
definition, references and hover {path, line, symbol} and symbols {query} are more exact than a text search. \
diagnostics {path?} lists errors. editor_state {} has the open files, cursor, selection and quickfix list. \
read_buffer {path} includes unsaved text. If an answer says that no Neovim is attached, do without them.`;

const [home = ""] = process.argv.slice(2);
const cwd = process.cwd();
const server = new McpServer({ name: "codex.nvim", version: String(FORMAT) }, { instructions });

for (const name of TOOL_NAMES) {
  const { description, input: inputSchema } = TOOLS[name];
  const annotations = { readOnlyHint: true, openWorldHint: false };
  server.registerTool(
    name,
    { description, inputSchema, annotations },
    async (input: unknown, { _meta }: { _meta?: Record<string, unknown> }) => {
      const thread = _meta?.threadId;
      const { text, isError } =
        typeof thread === "string"
          ? await relay(home, { format: FORMAT, thread, cwd, call: { name, input } })
          : NO_NEOVIM;
      return { content: [{ type: "text" as const, text }], isError };
    },
  );
}

process.stdin.on("end", () => process.exit(0));
void server.connect(new StdioServerTransport());
