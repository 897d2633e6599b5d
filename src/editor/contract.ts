import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, text } from "../base/declare";

const level = z.enum(["debug", "info", "warn", "error"]).meta({ luaType: "codex.Level" });
export type Level = z.infer<typeof level>;

const report = luaClass("LogReport", {
  level,
  message: text,
  shorter: z.array(text).describe("forms for a narrow command line, the longest first"),
  details: z.array(text).describe("the lines that :CodexLog shows below the message"),
});
export type Report = z.infer<typeof report>;

const noticeOpts = luaClass("NoticeOpts", {
  is_unasked: z.boolean().optional(),
  id: text.optional().describe("a notifier plugin shows only the last notice with this id"),
  once: text
    .optional()
    .describe("of the notices with this subject, in any Neovim, only the first shows"),
});

export const logLua = luaModule("editor.log", {
  report: { takes: { report } },
  progress: { takes: { message: text.optional() } },
  write: { takes: { level, message: text } },
  record_lines: { takes: { lines: z.array(text) } },
  notify: {
    takes: { level, message: text, options: noticeOpts.optional() },
  },
});

const commandDefinition = luaClass("CommandDefinition", {
  name: text,
  replacement: text,
  attributes: z.record(text, z.union([text, z.boolean()]).optional()),
});
export type CommandDefinition = z.infer<typeof commandDefinition>;

export const commandsLua = luaModule("editor.commands", {
  register: { takes: { definitions: z.array(commandDefinition) } },
});

export const registerLua = luaModule("editor.register", { yank: { takes: { text } } });

export const userEventsLua = luaModule("editor.user_events", {
  emit: { takes: { name: text, data: z.record(text, z.unknown()), turn_id: text.optional() } },
});

const choice = luaClass("Choice", { label: text, preview: text.optional() });

export const dialogsLua = luaModule("editor.dialogs", {
  select: { takes: { id: text, prompt: text, choices: z.array(choice) } },
  input: {
    takes: {
      id: text,
      prompt: text,
      options: z.object({ initial: text.optional(), isSecret: z.boolean().optional() }),
    },
  },
});

export const dialogAnswered = luaEvent(
  "editor.dialog_answered",
  z.strictObject({ id: text, index: integer.optional(), text: text.optional() }),
);

export const selectionSchema = luaClass("Selection", { text, first: integer, last: integer });
export type Selection = z.infer<typeof selectionSchema>;

/** One file of a diff view. */
export const fileViewSchema = luaClass("FileView", {
  path: text,
  label: text,
  before: z.array(text),
  after: z.array(text),
  filetype: text.optional(),
});
export type FileView = z.infer<typeof fileViewSchema>;

export const quickfixEntrySchema = luaClass("QuickfixEntry", {
  filename: text.optional(),
  lnum: integer.optional(),
  text,
  user_data: integer.optional(),
});
export type QuickfixEntry = z.infer<typeof quickfixEntrySchema>;
