import * as z from "zod";

const selectionSchema = z.object({ text: z.string(), first: z.number(), last: z.number() });

/** The editor at the keypress, from lua/codex/snapshot.lua. */
export const snapshotSchema = z.object({
  root: z.string(),
  view: z.enum(["terminal", "chat"]),
  cwd: z.string(),
  file: z.string().optional(),
  filetype: z.string(),
  /** The request that the user could see, or the oldest one. */
  approval: z.string().optional(),
  selection: selectionSchema.optional(),
});

export type Snapshot = z.infer<typeof snapshotSchema>;
export type Selection = z.infer<typeof selectionSchema>;
