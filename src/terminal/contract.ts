import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, text } from "../base/declare";
import { capturedSchema, progressSchema } from "../host/progress";

const buf = integer;
const root = text;
/** A conversation's id. */
const conversation = text;

/** In the order that `auto` tries them. */
export const PROVIDER_NAMES = ["snacks", "native"] as const;
const provider = z.enum(PROVIDER_NAMES).meta({ luaType: "string" });
export type ProviderName = z.infer<typeof provider>;

const cursor = luaClass("SeenCursor", {
  row: integer,
  col: integer,
  left: text.describe("the text of its row, up to the cursor"),
});
export type Cursor = z.infer<typeof cursor>;

const pane = luaClass("SeenPane", {
  offset: integer.describe("how many screen columns lie to its left"),
  rows: z.array(text),
});
export type SeenPane = z.infer<typeof pane>;

/** Makes a write conditional. Neovim stores `progress` in the pending requests that `ids` names. */
const guard = luaClass("Guard", {
  cursor: cursor.optional().describe("write only if the cursor still stands here"),
  pasted_within_ms: integer.optional().describe("write only if the last paste is no older"),
  ids: z.array(integer).optional(),
  progress: progressSchema.optional(),
});
export type Guard = z.infer<typeof guard>;

const launch = luaClass("Launch", {
  provider,
  conversation,
  root,
  argv: z.array(text),
  env: z.record(text, text),
  focus: z.boolean(),
});
export type Launch = Omit<z.infer<typeof launch>, "provider">;

export const jobsLua = luaModule("terminal.jobs", {
  open: {
    takes: { launch },
    gives: z.strictObject({ buf: buf.optional(), error: text.optional() }),
  },
  close: { takes: { buf } },
});
export const listLua = luaModule("terminal.list", {
  is_alive: { takes: { buf }, gives: z.boolean() },
  set_queue_paused: { takes: { buf, is_paused: z.boolean() } },
});
export const inputLua = luaModule("terminal.input", {
  write: { takes: { buf, bytes: text, guard: guard.optional() }, gives: z.boolean() },
});
export const windowLua = luaModule("terminal.window", {
  is_available: { takes: { provider }, gives: z.boolean() },
  is_in_view: { takes: { buf }, gives: z.boolean() },
  show: { takes: { buf } },
  focus: { takes: { buf } },
  toggle: { takes: { buf } },
  conceal: { takes: { buf } },
});
export const pastedLua = luaModule("terminal.pasted", {
  emptied: { takes: { conversation, text: text.optional() } },
  server_lost: { takes: { conversation, unseen_ms: z.number() } },
  server_back: { takes: { conversation } },
});

/** A terminal's screen has changed. `cursor` is absent while Codex hides it. */
export const screenChanged = luaEvent(
  "terminal.screen",
  z.strictObject({
    buf,
    rows: z.array(text),
    panes: z.array(pane).optional(),
    title: text,
    frame: integer,
    cursor: cursor.optional(),
  }),
);
export type Screen = z.infer<typeof screenChanged.payload>;

/** A terminal that was started before this host. `age_ms` is set if no host has known it yet. */
export const terminalIntroduced = luaEvent(
  "terminal.introduced",
  z.strictObject({
    buf,
    conversation,
    provider,
    alive: z.boolean(),
    age_ms: integer.optional(),
    is_queue_paused: z.boolean().optional(),
  }),
);
export const terminalExited = luaEvent(
  "terminal.exited",
  z.strictObject({ buf, code: integer, closed: z.boolean(), rows: z.array(text) }),
);
/** Codex has handed its draft to the external editor, for the request with this id. */
export const draftCaptured = luaEvent(
  "terminal.draft_captured",
  z.strictObject({ id: integer, captured: capturedSchema }),
);
