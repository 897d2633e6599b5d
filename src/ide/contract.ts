import * as z from "zod";
import { luaClass, luaEvent, luaModule, text } from "../base/declare";
import { openFilesSchema } from "../prompt/contract";

/** What one Neovim has for a folder that Codex asks about. */
export const offerSchema = z
  .object({
    ...openFilesSchema.shape,
    cwd: text,
    used_ms_ago: z.number(),
    typed_ms_ago: z.number().optional().describe("into its Codex terminal in that folder"),
  })
  .meta({ luaClass: "codex.IdeOffer" });
export type Offer = z.infer<typeof offerSchema>;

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

/** Ctrl-Z stops Neovim but not the host, which answers from this. It is for the folder `/`. */
export const neovimSuspended = luaEvent("ide.suspended", offerSchema);
export const neovimResumed = luaEvent("ide.resumed", z.literal(true));

/** The options may have changed, and `ide.enabled` is or was on. */
export const ideWanted = luaEvent("ide.wanted", z.literal(true));
