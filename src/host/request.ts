import * as z from "zod";
import { disagreement, type LuaRequest } from "../base/declare";
import { fail, type Outcome } from "../base/outcome";
import type { Conversation } from "../project/conversations";
import type { PostedRequest } from "./contract";

export interface Request extends PostedRequest {
  /** The conversation that the user was in at the keypress. The request acts on no other. */
  conversation: Conversation;
}

/** A handler returns this when it has put the request in a queue, which will settle it later. */
export const QUEUED = Symbol("queued");
export type Handled = Outcome | typeof QUEUED;

/** Checks the arguments of the request `name`, then acts. */
export interface Handler {
  name: string;
  run(request: Request): Handled | Promise<Handled>;
}

export function handle<Args extends z.ZodRawShape>(
  { name, args }: LuaRequest<Args>,
  act: (args: z.output<z.ZodObject<Args>>, request: Request) => Handled | Promise<Handled>,
): Handler {
  let schema: z.ZodObject<Args> | undefined;
  return {
    name,
    run(request) {
      schema ??= z.strictObject(args);
      const parsed = schema.safeParse(Array.isArray(request.args) ? {} : request.args);
      if (parsed.success) return act(parsed.data, request);
      const [issue] = parsed.error.issues;
      // A user's call can give a value of the wrong type. An unknown field can only be our own bug.
      return issue?.code === "unrecognized_keys"
        ? fail(disagreement(name, parsed.error))
        : fail(`Bad argument "${issue?.path.join(".")}". ${issue?.message}.`);
    },
  };
}
