import * as z from "zod";
import { snapshotSchema } from "../context/snapshot";
import { progressSchema } from "../terminal/progress";
import type { Outcome } from "../outcome";

/** A call of the Lua API or a command, from lua/codex/outbox.lua. */
export const requestSchema = z.object({
  id: z.number(),
  action: z.string(),
  args: z.unknown(),
  context: snapshotSchema,
  progress: progressSchema.optional(),
  draft: z.string().optional(),
});
export type Request = z.infer<typeof requestSchema>;

/** The request is in a queue that will settle it. */
export const QUEUED = Symbol("queued");
export type Handled = Outcome | typeof QUEUED;

/** Checks a request's arguments, then acts. */
export type Action = (request: Request) => Handled | Promise<Handled>;

export const action =
  <Shape extends z.ZodRawShape>(
    shape: Shape,
    run: (args: z.output<z.ZodObject<Shape>>, request: Request) => Handled | Promise<Handled>,
    schema = z.object(shape),
  ): Action =>
  (request) => {
    const args = schema.safeParse(Array.isArray(request.args) ? {} : request.args);
    if (args.success) return run(args.data, request);
    const [issue] = args.error.issues;
    return { ok: false, reason: `Bad argument "${issue?.path.join(".")}". ${issue?.message}.` };
  };

export const flag = (fallback: boolean) => z.boolean().default(fallback);
