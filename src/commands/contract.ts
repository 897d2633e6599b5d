import * as z from "zod";
import { flag, integer, luaModule, luaRequest, text } from "../base/declare";
import { viewSchema } from "../project/contract";
import { piecesSchema } from "../prompt/contract";

export const commandsLua = luaModule("commands", {
  /**
   * Opens a thread in `owner`, the conversation that already has it, or else in the conversation of
   * the workspace `root`.
   */
  open_thread: { takes: { root: text, id: text, view: viewSchema, owner: text.optional() } },
});

export const rewindLua = luaModule("commands.rewind", {
  /**
   * `terminal` is the thread that the terminal must open, or "" for a new one. If it is absent, the
   * terminal stays as it is.
   */
  after_rewind: { takes: { conversation: text, prompt: text, terminal: text.optional() } },
});

export const requests = {
  /** A :Codex* command from table.ts. The host turns it into the request that it stands for. */
  command: luaRequest("command", { name: text, text, bang: z.boolean() }),

  open: luaRequest("open", { focus: flag(true) }),
  close: luaRequest("close", {}),
  toggle: luaRequest("toggle", {}),
  force: luaRequest("force", { text }),
  slash: luaRequest("slash", { name: text, args: text.default("") }),
  resume: luaRequest("resume", { last: flag(false) }),
  clearInput: luaRequest("clear_input", {}),
  copyInput: luaRequest("copy_input", {}),
  submitInput: luaRequest("submit_input", {}),

  send: luaRequest("send", {
    text,
    submit: flag(false),
    focus: flag(false),
    is_prompt: flag(false),
  }),
  sendSelection: luaRequest("send_selection", { focus: flag(true) }),
  mention: luaRequest("mention", {
    kind: z.enum(["file", "directory"]),
    path: text.optional(),
    line: integer.optional(),
    focus: flag(false),
  }),
  ask: luaRequest("ask", {
    pieces: piecesSchema,
    focus: flag(false),
  }),

  /** Toggles the chat's Plan mode, or sets it to `on`. */
  plan: luaRequest("plan", { on: z.boolean().optional() }),
  planInTerminal: luaRequest("plan_in_terminal", {}),
  jobs: luaRequest("jobs", { stop_all: flag(false) }),

  follow: luaRequest("follow", {}),
  history: luaRequest("history", {}),
  interrupt: luaRequest("interrupt", {}),

  threads: luaRequest("threads", { all: flag(false), open_in: viewSchema.optional() }),
  openThread: luaRequest("open_thread", { id: text, view: viewSchema }),
  rewind: luaRequest("rewind", { count: text.optional() }),
  showInTerminal: luaRequest("show_in_terminal", { id: text }),
  newThread: luaRequest("new_thread", {}),
  switchView: luaRequest("switch_view", {}),
};
