import * as z from "zod";
import { draftSchema } from "./screen";

/** The steps of a delivery, in order. Each writes to the terminal once. */
export const STEPS = ["capture", "paste", "pad", "key", "restore"] as const;
export type Step = (typeof STEPS)[number];

export const capturedSchema = z.object({ text: z.string(), taken: z.boolean() });
export type Captured = z.infer<typeof capturedSchema>;

/** Neovim stores this with each write, so that a new host goes on where the last one stopped. */
export const progressSchema = z.object({
  step: z.enum(STEPS),
  /** The first of the requests that were typed together. */
  batch: z.number(),
  before: draftSchema.optional(),
  tail: z.string().optional(),
  take: z.boolean().optional(),
  captured: capturedSchema.optional(),
});
export type Progress = z.infer<typeof progressSchema>;

export const isPast = (progress: Progress | undefined, step: Step): boolean =>
  progress !== undefined && STEPS.indexOf(progress.step) > STEPS.indexOf(step);
