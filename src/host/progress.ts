import * as z from "zod";
import { integer, luaClass, text } from "../base/declare";

/** The steps of a delivery, in order. Each writes to the terminal once. */
export const STEPS = ["capture", "paste", "pad", "key", "restore"] as const;
export type Step = (typeof STEPS)[number];

/** The visible part of Codex's draft, without white space, so that wrapping does not matter. */
const draftSchema = luaClass("SeenDraft", {
  head: text,
  rest: text,
  /**
   * The cursor, counted from the draft's first cell. Only its position shows pasted white space.
   */
  row: integer,
  col: integer,
  is_side: z.boolean().optional().describe("it is in the composer of a side chat"),
});
export type Draft = z.infer<typeof draftSchema>;

export const capturedSchema = luaClass("CapturedDraft", { text, taken: z.boolean() });
export type Captured = z.infer<typeof capturedSchema>;

/** Neovim stores this with each write, so that a new host goes on where the last one stopped. */
export const progressSchema = luaClass("Progress", {
  step: z.enum(STEPS),
  batch: integer.describe("the first of the requests that were typed together"),
  before: draftSchema.optional(),
  tail: text.optional(),
  take: z.boolean().optional(),
  captured: capturedSchema.optional(),
  thread_id: text.optional().describe("where a chat message went"),
});
export type Progress = z.infer<typeof progressSchema>;

export const isPast = (progress: Progress | undefined, step: Step): boolean =>
  progress !== undefined && STEPS.indexOf(progress.step) > STEPS.indexOf(step);
