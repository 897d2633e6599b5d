import * as z from "zod";
import { luaEvent, luaModule, text } from "../base/declare";

export const configLua = luaModule("config", {
  accept: {
    takes: { options: z.object({}).loose().meta({ luaType: "table" }), problems: z.array(text) },
  },
});

/** What the user gave `setup()`, unchecked. */
export const optionsChanged = luaEvent("config.changed", z.unknown());
