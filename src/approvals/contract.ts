import * as z from "zod";
import { luaClass, luaModule, luaRequest, text } from "../base/declare";
import { fileViewSchema } from "../editor/contract";

const approval = luaClass("Approval", {
  id: text,
  root: text,
  title: text,
  lines: z.array(text),
  choices: z.array(z.object({ key: text, label: text })),
  files: z.array(fileViewSchema).optional(),
});
export type Card = z.infer<typeof approval>;

export const approvalsLua = luaModule("approvals", {
  /** Shows the card without entering it. */
  offer: { takes: { approval } },
  open: { takes: { approval } },
  /** Closes the card unless the user has opened it. */
  withdraw: {},
  close: { takes: { id: text.optional() } },
});

export const requests = {
  open: luaRequest("approvals", {}),
  /** By role, or by its place among the choices. */
  answer: luaRequest("answer", { choice: z.union([text, z.number()]) }),
};
