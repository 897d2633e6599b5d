// Items: the messages, commands, patches and so on that make up a turn. Only the fields that we use
// are named.
import * as z from "zod";
import { withoutIdeContext } from "./ide-prefix";

const text = z.string();
const maybeText = text.nullish();
export const promptSchema = text.overwrite(withoutIdeContext);

export const fileChangeSchema = z.object({
  path: text,
  kind: z.object({ type: text, move_path: maybeText }),
  /** A unified diff for an update; the whole content for an add or a delete. */
  diff: text,
});
export type FileChange = z.infer<typeof fileChangeSchema>;

const item = <Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  z.object({
    type: z.literal(type),
    id: text,
    startedAtMs: z.number().nullish(),
    completedAtMs: z.number().nullish(),
    ...shape,
  });

export const knownItemSchema = z.discriminatedUnion("type", [
  item("userMessage", {
    clientId: maybeText,
    content: z.array(z.object({ type: text, text: promptSchema.nullish(), path: maybeText })),
  }),
  item("agentMessage", {
    text,
    phase: maybeText,
    questions: z.array(z.object({ title: text, options: z.array(text).nullish() })).nullish(),
  }),
  item("plan", { text }),
  item("reasoning", { summary: z.array(text).default([]), content: z.array(text).default([]) }),
  item("commandExecution", {
    command: text,
    cwd: maybeText,
    source: maybeText,
    durationMs: z.number().nullish(),
    status: text,
    aggregatedOutput: maybeText,
    exitCode: z.number().nullish(),
    commandActions: z
      .array(z.object({ type: text, name: maybeText, path: maybeText, query: maybeText }))
      .optional(),
  }),
  item("fileChange", { changes: z.array(fileChangeSchema), status: text }),
  item("mcpToolCall", {
    server: text,
    tool: text,
    status: text,
    arguments: z.unknown(),
    result: z.object({ content: z.array(z.unknown()) }).nullish(),
    error: z.object({ message: text }).nullish(),
  }),
  item("dynamicToolCall", { tool: text, status: text, arguments: z.unknown() }),
  item("collabAgentToolCall", {
    tool: text,
    status: text,
    prompt: maybeText,
    receiverThreadIds: z.array(text).optional(),
  }),
  item("subAgentActivity", { kind: text, agentThreadId: text, agentPath: text }),
  item("hookPrompt", { fragments: z.array(z.object({ text })) }),
  item("functionCallOutput", { name: text, output: z.unknown() }),
  item("sleep", { durationMs: z.number() }),
  item("webSearch", { query: text }),
  item("imageView", { path: text }),
  item("imageGeneration", { status: text, savedPath: maybeText }),
  item("enteredReviewMode", { review: text }),
  item("exitedReviewMode", { review: text }),
  item("contextCompaction", {}),
]);

export const itemSchema = z.union([
  knownItemSchema,
  z
    .object({ type: text, id: text })
    .transform(({ type, id }) => ({ type: "unknown" as const, id, name: type })),
]);
export type Item = z.output<typeof itemSchema>;
export type ItemOf<Type extends Item["type"]> = Extract<Item, { type: Type }>;
