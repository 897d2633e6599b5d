// The MCP server that Codex starts for each thread. It is a bundle of its own, which the host never
// loads.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import * as z from "zod";
import { FORMAT, NO_NEOVIM, TOOL_NAMES, TOOLS } from "./calls";
import { relay } from "./relay";

// The model always sees these instructions, but a tool's description only if it looks that tool up.
const instructions = `Read-only tools of the user's Neovim and its running language servers. \
definition, references and hover {path, line, symbol} and symbols {query} are more exact than a text search. \
diagnostics {path?} lists errors. editor_state {} has the open files, cursor, selection and quickfix list. \
read_buffer {path} includes unsaved text. If an answer says that no Neovim is attached, do without them.`;

const metaSchema = z.object({
  threadId: z.string(),
  "x-codex-turn-metadata": z
    .object({ subagent_kind: z.string(), parent_thread_id: z.string() })
    .optional()
    .catch(undefined),
});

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
      const meta = metaSchema.safeParse(_meta).data;
      const thread = meta?.threadId;
      const parent = meta?.["x-codex-turn-metadata"]?.parent_thread_id;
      const { text, isError } = thread
        ? await relay(home, { format: FORMAT, thread, parent, cwd, call: { name, input } })
        : NO_NEOVIM;
      return { content: [{ type: "text" as const, text }], isError };
    },
  );
}

process.stdin.on("end", () => process.exit(0));
void server.connect(new StdioServerTransport());
