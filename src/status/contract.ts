import * as z from "zod";
import { luaClass, luaModule, text } from "../base/declare";
import { viewSchema } from "../project/contract";

const link = luaClass("Link", {
  kind: z.enum(["shared", "private"]).optional(),
  problem: text.optional(),
});

export const statusLua = luaModule("status", {
  announce: { takes: { id: text, message: text, unless_shown: z.array(viewSchema) } },
  set_link: { takes: { link } },
});

const notification = luaClass("Notification", {
  kind: z.enum(["request", "completed", "failed", "interrupted"]),
  name: text.describe("the conversation's"),
  message: text,
  root: text,
});
export type Notification = z.infer<typeof notification>;

export const awayLua = luaModule("status.away", {
  call: { takes: { notification, id: text.optional() } },
});
