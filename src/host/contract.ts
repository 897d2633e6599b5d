import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, text } from "../base/declare";
import { selectionSchema } from "../editor/contract";
import { viewSchema } from "../project/contract";
import { progressSchema } from "./progress";

export const hostLua = luaModule("host", { attach: {} });

/** The Neovim that this host serves. `started` tells it from an earlier one with the same pid. */
export const neovimIntroduced = luaEvent(
  "host.neovim",
  z.strictObject({ pid: integer, started: integer, state_folder: text, data_folder: text }),
);
export type Neovim = z.infer<typeof neovimIntroduced.payload>;

/** This host replaces one that died. Neovim has now sent it all the state that it held. */
export const hostRestarted = luaEvent("host.restarted", z.literal(true));

/** Neovim's state at the keypress. */
const snapshotSchema = luaClass("Snapshot", {
  conversation: text,
  root: text.describe("the workspace that the request's paths are relative to"),
  view: viewSchema,
  is_from_view: z.boolean().optional().describe("the cursor was in that view"),
  cwd: text,
  file: text.optional(),
  filetype: text,
  approval: text.optional().describe("the approval that the user could see, or the oldest one"),
  shows_terminal: z.boolean().optional().describe("the terminal is in view, and stays so"),
  selection: selectionSchema.optional(),
});
export type Snapshot = z.infer<typeof snapshotSchema>;

const requestSchema = luaClass("Request", {
  id: integer,
  action: text,
  args: z.unknown(),
  context: snapshotSchema,
  progress: progressSchema.optional().describe("the last thing that was typed for it"),
  draft: text.optional().describe("the user's draft, set aside while a slash command runs"),
});
export type PostedRequest = z.infer<typeof requestSchema>;

/** Requests, in order. One with no `context` has the same context as the request before it. */
export const requestsPosted = luaEvent(
  "host.requests",
  z.tuple([requestSchema], requestSchema.partial({ context: true })),
);
/** The user dropped the request with this id, and Neovim has settled it. */
export const requestDropped = luaEvent("host.request_dropped", integer);

const outcomeSchema = luaClass("Outcome", {
  reason: text.optional().describe("set if the request failed"),
  text: text.optional().describe("the undelivered text, as the host had prepared it"),
  delivered: z.boolean().optional().describe("it failed, but its text is with Codex"),
  shown: z.boolean().optional().describe("a window already shows the reason"),
});

export const pendingLua = luaModule("host.pending", {
  settle_all: { takes: { results: z.array(z.object({ id: integer, outcome: outcomeSchema })) } },
  keep: { takes: { text, root: text, reason: text, draft_of: text.optional() } },
  record: { takes: { ids: z.array(integer), progress: progressSchema }, gives: z.boolean() },
});
