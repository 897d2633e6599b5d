import * as z from "zod";
import { luaClass, luaEvent, luaModule, text } from "../base/declare";
import { openFilesSchema } from "../prompt/contract";

/**
 * An offer: the open files, cursor and selection that one Neovim has in the folder that Codex asks
 * about.
 */
export const offerSchema = z
  .object({
    ...openFilesSchema.shape,
    cwd: text,
    used_ms_ago: z.number(),
    typed_ms_ago: z
      .number()
      .optional()
      .describe("since the last input to its Codex terminal in that folder"),
  })
  .meta({ luaClass: "codex.IdeOffer" });
export type Offer = z.infer<typeof offerSchema>;

/** Who serves `/ide` at present, for :checkhealth. */
const standingSchema = luaClass("IdeStanding", {
  holder: z.enum(["this", "neovim", "other", "none"]).describe("who has Codex's socket"),
  socket: text,
  own: text.optional().describe("this host's socket"),
  problem: text.optional(),
});
export type Standing = z.infer<typeof standingSchema>;

export const ideLua = luaModule("ide", {
  offer: { takes: { folder: text }, gives: offerSchema },
  set_standing: { takes: { standing: standingSchema.optional() } },
});

/**
 * Ctrl-Z suspends Neovim but not the host, which meanwhile answers Codex from this offer for the
 * folder `/`.
 */
export const neovimSuspended = luaEvent("ide.suspended", offerSchema);
export const neovimResumed = luaEvent("ide.resumed", z.literal(true));

/** Asks the host to apply the options again. Sent only if `ide.enabled` is on, or was before. */
export const ideWanted = luaEvent("ide.wanted", z.literal(true));
