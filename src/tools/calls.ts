// The tools that Neovim offers, and the messages that carry a call between the MCP server and a
// host.
import * as z from "zod";

const path = z.string().min(1).max(4096).describe("A file of the project, relative or absolute");
const place = {
  path,
  line: z.int().min(1).describe("Counted from 1"),
  symbol: z.string().trim().min(1).max(200).describe("The name as it is written on that line"),
};

export const TOOLS = {
  diagnostics: {
    description:
      "Errors and warnings of one file, or those that Neovim has for a folder or the project.",
    input: { path: z.string().max(4096).optional().describe("A file or folder of the project") },
  },
  definition: { description: "Where a symbol is defined.", input: place },
  references: { description: "Every use of a symbol in the project.", input: place },
  hover: { description: "A symbol's type and documentation.", input: place },
  symbols: {
    description: "Finds the project's functions, types and variables by name.",
    input: { query: z.string().trim().min(1).max(200) },
  },
  editor_state: {
    description: "The open files, which are unsaved, the cursor, selection and quickfix list.",
    input: {},
  },
  read_buffer: {
    description: "A file as Neovim has it, unsaved text included.",
    input: {
      path,
      from_line: z.int().min(1).optional().describe("To go on where an answer was cut"),
    },
  },
};

export type ToolName = keyof typeof TOOLS;
export type Input<Name extends ToolName> = z.output<z.ZodObject<(typeof TOOLS)[Name]["input"]>>;
export const TOOL_NAMES = Object.keys(TOOLS) as ToolName[];

/**
 * The version of these messages. A Codex can run for weeks with the MCP server of an older plugin.
 */
export const FORMAT = 1;

/**
 * What the MCP server sends to a host, as one line of JSON on a connection of its own. With no
 * `call`, it asks whether the thread is that host's.
 */
export const questionSchema = z.object({
  format: z.literal(FORMAT),
  thread: z.string(),
  /**
   * The parent thread, if a sub-agent calls. It is needed since the app server never announces the
   * sub-agent that does a review.
   */
  parent: z.string().optional(),
  cwd: z.string(),
  call: z.object({ name: z.enum(TOOL_NAMES), input: z.unknown() }).optional(),
});
export type Question = z.infer<typeof questionSchema>;

/**
 * A host's answer to whether a thread is its own. Several Neovims can follow a thread, so one that
 * shows it wins.
 */
export const claimSchema = z.object({ claim: z.enum(["shown", "followed", "none"]) });
export type Claim = z.infer<typeof claimSchema>["claim"];

export const answerSchema = z.object({ text: z.string(), isError: z.boolean() });
export type Answer = z.infer<typeof answerSchema>;

export const refusal = (text: string): Answer => ({ text, isError: true });

export const NO_NEOVIM = refusal(
  "No Neovim is attached to this thread, so these tools are not available. Use your other tools.",
);

/**
 * Each time limit is longer than the ones nested in it, so that the innermost, whose message is the
 * most exact, runs out first.
 */
export const WAIT_MS = {
  recognition: 2500,
  claim: 3000,
  editor: 3000,
  server: 10_000,
  call: 20_000,
};
