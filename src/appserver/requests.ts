// What the app server may ask of the user.
import * as z from "zod";

const text = z.string();
const maybeText = text.nullish();

const decision = z.union([text, z.record(text, z.unknown())]);
export type Decision = z.infer<typeof decision>;

const question = z.object({
  id: text,
  question: text,
  isOther: z.boolean().default(false),
  isSecret: z.boolean().default(false),
  options: z.array(z.object({ label: text, description: text })).nullish(),
});
export type Question = z.infer<typeof question>;

export const serverRequests = {
  "item/commandExecution/requestApproval": z.object({
    itemId: text.optional(),
    kind: maybeText,
    command: maybeText,
    cwd: maybeText,
    reason: maybeText,
    networkApprovalContext: z.object({ host: text, protocol: text }).nullish(),
    additionalPermissions: z.unknown().optional(),
    availableDecisions: z.array(decision).nullish(),
  }),
  "item/fileChange/requestApproval": z.object({
    itemId: text,
    reason: maybeText,
    grantRoot: maybeText,
  }),
  "item/permissions/requestApproval": z.object({
    cwd: maybeText,
    reason: maybeText,
    permissions: z.record(text, z.unknown()),
  }),
  "item/tool/requestUserInput": z.object({ questions: z.array(question) }),
  "mcpServer/elicitation/request": z.object({
    serverName: text,
    message: text,
    url: maybeText,
    requestedSchema: z.unknown().optional(),
    _meta: z.unknown().optional(),
  }),
} as const;

export type RequestParams<Name extends keyof typeof serverRequests> = z.output<
  (typeof serverRequests)[Name]
>;

/** A request from the server. Exactly one of `answer`, `refuse` and `leave` must be called. */
export interface ServerRequest {
  id: string | number;
  method: string;
  params: unknown;
  answer(result: unknown): void;
  /** Sends a JSON-RPC error. */
  refuse(message: string): void;
  /** Sends nothing: another client answers. */
  leave(): void;
}
