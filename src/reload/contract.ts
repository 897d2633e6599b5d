import * as z from "zod";
import { luaClass, luaModule, text } from "../base/declare";

/** A file that is known to have changed. Unless it moved, both names are the same. */
export const touched = luaClass("Touched", { from: text, to: text });

export const reloadLua = luaModule("reload", {
  refresh: { takes: { root: text, touched: z.array(touched) } },
  unsaved: { takes: { paths: z.array(text) }, gives: z.array(text) },
});

export const fileWatchLua = luaModule("reload.watch", {
  watch: { takes: { root: text, on: z.boolean() } },
});
