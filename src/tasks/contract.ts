import * as z from "zod";
import { flag, integer, luaClass, luaModule, luaRequest, text } from "../base/declare";
import { sheetFileSchema } from "../hunks/contract";
import { viewSchema } from "../project/contract";
import { piecesSchema } from "../prompt/contract";

const stateSchema = z.enum(["starting", "working", "waiting", "done", "failed", "landed"]);
export type TaskState = z.infer<typeof stateSchema>;

const lines = luaClass("ContestedLines", { path: text, first: integer, last: integer });
/** Lines of a file of the user's that a task has changed too. They count from 1. */
export type ContestedLines = z.infer<typeof lines>;

const taskSchema = luaClass("TaskFacts", {
  id: text,
  name: text,
  state: stateSchema,
  project: text,
  folder: text.describe("where its Codex works: its worktree, or a folder in that"),
  worktree: text,
  has_conversation: z.boolean().describe("its worktree is ours, and exists"),
  thread_id: text.optional(),
  conflicts: z.array(text),
  contested: z.array(lines),
  created_at: integer,
});
export type TaskFacts = z.infer<typeof taskSchema>;

export const listLua = luaModule("tasks.list", {
  set: { takes: { task: taskSchema } },
  remove: { takes: { id: text } },
});

const rowSchema = luaClass("BoardRow", {
  key: text,
  group: text,
  name: text,
  at: integer.optional().describe("since when it is in its state, in seconds since 1970"),
  counts: z.object({ files: integer, added: integer, removed: integer }).optional(),
  doing: text,
  is_trouble: z.boolean(),
});
export type BoardRow = z.infer<typeof rowSchema>;

export const boardLua = luaModule("tasks.board", {
  /** Gives false if the project's board is no longer open. */
  set_rows: { takes: { project: text, rows: z.array(rowSchema) }, gives: z.boolean() },
});

/** Lua makes each of these a request of the row's own conversation. */
export const relayLua = luaModule("tasks.relay", {
  open: { takes: { conversation: text, view: viewSchema, thread_id: text.optional() } },
  answer: { takes: { conversation: text, approval: text } },
  changes: { takes: { conversation: text, turn_id: text.optional() } },
});

export const changesLua = luaModule("tasks.changes", {
  show: { takes: { id: text, title: text, files: z.array(sheetFileSchema) } },
});

const unsavedSchema = luaClass("UnsavedBuffer", {
  path: text,
  tick: integer,
  lines: z.array(text),
});
export type UnsavedBuffer = z.infer<typeof unsavedSchema>;

export const buffersLua = luaModule("tasks.buffers", {
  unsaved: { takes: { paths: z.array(text) }, gives: z.array(unsavedSchema) },
  has_unsaved_in: { takes: { folder: text }, gives: z.boolean() },
  /** Gives the buffers that were edited after `tick`, and so were left alone. */
  merge: { takes: { merged: z.array(unsavedSchema) }, gives: z.array(unsavedSchema) },
});

export const BOARD_ACTIONS = [
  "chat",
  "terminal",
  "answer",
  "message",
  "stop",
  "changes",
  "land",
  "drop",
  "restore",
] as const;

export const requests = {
  /** `id` is made in Lua, so that a restarted host does not start the task twice. */
  start: luaRequest("task_start", { id: text, pieces: piecesSchema }),
  /** `may_ask` is set for the command, which offers ways out of a conflict. */
  land: luaRequest("task_land", { name: text.optional(), may_ask: flag(false) }),
  load: luaRequest("tasks_load", {}),
  board: luaRequest("tasks_board", {}),
  act: luaRequest("tasks_act", { key: text, action: z.enum(BOARD_ACTIONS), text: text.optional() }),
};
