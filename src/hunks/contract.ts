import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, luaRequest, text } from "../base/declare";
import { touched } from "../reload/contract";

const lines = z.array(text);

/** Codex wrote `count` lines from `row` on, in place of `old`. Rows count from 0. */
export const hunkSchema = luaClass("StoredHunk", {
  id: text,
  row: integer,
  count: integer,
  old: lines,
  is_gone: z
    .boolean()
    .optional()
    .describe(
      "the text lacks the hunk; it shows again only if Codex's exact lines, or `last_seen`, return",
    ),
  is_reverted: z
    .boolean()
    .optional()
    .describe("the user reverted it, so it is not merely stashed or on another branch"),
  last_seen: lines.optional().describe("its lines as the user last edited them"),
  own: lines.optional().describe("those of its lines that the user wrote, before a later change"),
});
export type Hunk = z.infer<typeof hunkSchema>;

const listed = luaClass("ListedHunk", {
  id: text,
  first: integer,
  last: integer,
  kind: z.enum(["add", "change", "delete"]),
});
export type Listed = z.infer<typeof listed>;

export const fileSchema = luaClass("HunkFile", {
  root: text,
  path: text,
  version: text,
  is_whole: z
    .boolean()
    .describe("the file is one hunk with no lines, as when it is deleted or binary"),
  is_latin1: z.boolean().describe("its bytes are no Unicode, and were read as Latin-1"),
  note: text.optional().describe("what the lines of its hunks do not show, as in `new, link`"),
  text: text.optional().describe("as Codex left it; sent once for each version"),
  hunks: z.array(hunkSchema),
  listed: z.array(listed).describe("the hunks in the file on disk"),
});

const sheetHunk = luaClass("SheetHunk", {
  id: text,
  line: integer.describe("of its first new line, from 1"),
  above: lines,
  old: lines.describe("may be cut short, as may `new`"),
  old_count: integer,
  new: lines,
  new_count: integer,
  below: lines,
});
export type SheetHunk = z.infer<typeof sheetHunk>;

/** One file in a buffer such as :CodexHunks. */
export const sheetFileSchema = luaClass("SheetFile", {
  path: text,
  label: text,
  note: text.optional(),
  added: integer,
  removed: integer,
  hunks: z.array(sheetHunk),
  more_hunks: integer.describe("how many are left out"),
});
export type SheetFile = z.infer<typeof sheetFileSchema>;

export const updatesLua = luaModule("hunks.updates", {
  update: { takes: { changed: z.array(fileSchema), dropped: z.array(text) } },
});

const chosen = { path: text, ids: z.array(text) };

const heldBuffer = luaClass("HeldBuffer", chosen);

export const buffersLua = luaModule("hunks.buffers", {
  /**
   * The buffers whose hunks must be reverted in the buffer and not on disk: the unsaved and the
   * read-only ones.
   */
  held: { takes: { root: text }, gives: z.array(heldBuffer) },
  /** Reverts hunks in the file's buffer. Gives the reason if it could not. */
  revert: { takes: chosen, gives: text.optional() },
  why_none: { takes: { root: text }, gives: text },
});

export const savingLua = luaModule("hunks.saving", {
  /** Writes a buffer whose only unsaved edits are reverts. Gives the reason if it could not. */
  save: { takes: { path: text }, gives: text.optional() },
  /**
   * Reloads the buffers of files that the host has changed or moved. Gives those of the paths that have a
   * buffer.
   */
  reread: {
    takes: { root: text, paths: z.array(text), moves: z.array(touched) },
    gives: z.array(text),
  },
});

/** A buffer was written, hidden or unloaded. `gone` are the hunks that its file no longer has. */
export const bufferLeft = luaEvent(
  "hunks.buffer_left",
  z.strictObject({ root: text, path: text, gone: z.array(text).optional() }),
);

/**
 * With `has_begun`, Lua has dealt with some hunks already, so it is no failure if the host finds no
 * more.
 */
const all = { has_begun: z.boolean() };

export const requests = {
  load: luaRequest("hunks_load", {}),
  keep: luaRequest("hunks_keep", { files: z.array(z.object(chosen)) }),
  keepAll: luaRequest("hunks_keep_all", all),
  revertAll: luaRequest("hunks_revert_all", all),
  revert: luaRequest("hunks_revert", {
    /** With `in_buffer`, Lua has already put the old lines back. */
    files: z.array(z.object({ ...chosen, in_buffer: z.boolean() })),
  }),
  adopt: luaRequest("hunks_adopt", { path: text, version: text, text, hunks: z.array(hunkSchema) }),
};
