// The part of the app server's protocol that we use. Other fields and methods are ignored.
import * as z from "zod";
import { itemSchema, promptSchema } from "./items";
import { usageSchema, warningNotifications } from "./warnings";

const text = z.string();
const maybeText = text.nullish();
const ignored = z.object({});
const onThread = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.object({ threadId: text, ...shape });
const page = <Entry extends z.ZodType>(entry: Entry) =>
  z.object({ data: z.array(entry), nextCursor: maybeText });

const status = z.object({ type: text, activeFlags: z.array(text).optional() });
export type ThreadStatus = z.infer<typeof status>;

const turnError = z.object({
  message: text,
  codexErrorInfo: z.unknown().optional(),
  additionalDetails: maybeText,
});
export type TurnError = z.infer<typeof turnError>;

const turn = z.object({
  id: text,
  status: text,
  items: z.array(itemSchema),
  error: turnError.nullish(),
  rootTurnId: maybeText,
  startedAt: z.number().nullish(),
  completedAt: z.number().nullish(),
});
export type Turn = z.output<typeof turn>;

const thread = z.object({
  id: text,
  cwd: text,
  status,
  preview: promptSchema,
  name: maybeText,
  model: maybeText,
  updatedAt: z.number(),
  ephemeral: z.boolean(),
  agentNickname: maybeText,
  threadSource: maybeText,
  parentThreadId: maybeText,
  attachedToThreadId: maybeText,
  source: z.unknown().optional(),
});
export type ThreadInfo = z.infer<typeof thread>;

const goal = z.object({
  objective: text,
  status: text,
  tokenBudget: z.number().nullish(),
  tokensUsed: z.number(),
  createdAt: z.number(),
});
export type Goal = z.infer<typeof goal>;
/** Codex takes a change of a goal as authorised only if it is marked as the user's. */
const origin = z.literal("user");

const modeInUse = z.object({ mode: text }).nullish();
const collaborationMode = z.object({
  mode: z.enum(["plan", "default"]),
  settings: z.object({
    model: text,
    reasoning_effort: maybeText,
    developer_instructions: z.null(),
  }),
});

const opened = z.object({
  thread,
  model: text,
  reasoningEffort: maybeText,
  sandbox: z.object({ type: text }),
  activePermissionProfile: z.object({ id: text }).nullish(),
});
export type OpenedThread = z.infer<typeof opened>;

const input = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text }),
  z.object({ type: z.literal("localImage"), path: text }),
  z.object({ type: z.literal("skill"), name: text, path: text }),
]);
export type Input = z.infer<typeof input>;

const reviewTarget = z.discriminatedUnion("type", [
  z.object({ type: z.literal("uncommittedChanges") }),
  z.object({ type: z.literal("baseBranch"), branch: text }),
  z.object({ type: z.literal("commit"), sha: text }),
  z.object({ type: z.literal("custom"), instructions: text }),
]);
export type ReviewTarget = z.infer<typeof reviewTarget>;

const skill = z.object({ name: text, description: text, path: text, enabled: z.boolean() });
const turnPage = { limit: z.int(), itemsView: z.literal("full") };
const settings = {
  model: maybeText,
  sandbox: maybeText,
  approvalPolicy: maybeText,
  config: z.record(text, z.unknown()).optional(),
};
const message = { input: z.array(input), clientUserMessageId: text };

/** Each method's parameters and result. */
export const methods = {
  initialize: [
    z.object({
      clientInfo: z.object({ name: text, version: text }),
      capabilities: z.object({ experimentalApi: z.boolean(), requiredHumanApproval: z.boolean() }),
    }),
    ignored,
  ],
  "account/read": [
    ignored,
    z.object({
      account: z.object({ type: text, email: maybeText }).nullish(),
      requiresOpenaiAuth: z.boolean(),
    }),
  ],
  "account/login/start": [
    z.union([
      z.object({ type: z.literal("chatgpt") }),
      z.object({ type: z.literal("chatgptDeviceCode") }),
    ]),
    z.object({
      loginId: text,
      authUrl: text.optional(),
      verificationUrl: text.optional(),
      userCode: text.optional(),
    }),
  ],
  "account/login/cancel": [z.object({ loginId: text }), ignored],
  "account/rateLimits/read": [ignored, usageSchema],
  "config/read": [
    z.object({ cwd: text, includeLayers: z.boolean() }),
    z.object({
      config: z.looseObject({}),
      layers: z
        .array(
          z.object({
            name: z.object({ type: text }),
            config: z.unknown(),
            disabledReason: maybeText,
          }),
        )
        .nullish(),
    }),
  ],
  "config/value/write": [
    z.object({ keyPath: text, value: text, mergeStrategy: z.literal("replace") }),
    ignored,
  ],
  "command/exec": [
    z.object({
      command: z.array(text),
      sandboxPolicy: z.object({ type: z.literal("dangerFullAccess") }),
    }),
    z.object({ stdout: text }),
  ],
  "thread/loaded/list": [ignored, page(text)],
  "thread/read": [onThread({}), z.object({ thread })],
  "thread/start": [
    z.object({
      cwd: text,
      ephemeral: z.boolean().optional(),
      ...settings,
    }),
    opened,
  ],
  "thread/resume": [
    onThread({
      excludeTurns: z.boolean(),
      initialTurnsPage: z.object(turnPage),
      ...settings,
    }),
    opened.extend({ collaborationMode: modeInUse, initialTurnsPage: page(turn).nullish() }),
  ],
  "thread/fork": [
    onThread({
      excludeTurns: z.boolean(),
      beforeTurnId: maybeText,
      cwd: maybeText,
      deferGoalContinuation: z.boolean(),
      ...settings,
    }),
    opened,
  ],
  "thread/inject_items": [onThread({ items: z.array(z.unknown()) }), ignored],
  "thread/unsubscribe": [onThread({}), ignored],
  "thread/archive": [onThread({}), ignored],
  "thread/name/set": [onThread({ name: text }), ignored],
  "thread/compact/start": [onThread({}), ignored],
  "thread/goal/get": [onThread({}), z.object({ goal: goal.nullish() })],
  "thread/goal/set": [
    onThread({
      origin,
      objective: maybeText,
      status: z.enum(["active", "paused"]).optional(),
      tokenBudget: z.int().nullish(),
    }),
    z.object({ goal }),
  ],
  "thread/goal/clear": [onThread({ origin }), ignored],
  "thread/settings/update": [
    onThread({
      model: maybeText,
      effort: maybeText,
      permissions: maybeText,
      collaborationMode: collaborationMode.optional(),
    }),
    ignored,
  ],
  "collaborationMode/list": [
    ignored,
    z.object({ data: z.array(z.object({ mode: maybeText, reasoning_effort: maybeText })) }),
  ],
  "thread/backgroundTerminals/list": [
    onThread({ cursor: maybeText }),
    page(z.object({ itemId: text, processId: text, command: text, cwd: text })),
  ],
  "thread/backgroundTerminals/terminate": [
    onThread({ processId: text }),
    z.object({ terminated: z.boolean() }),
  ],
  "thread/list": [
    z.object({
      limit: z.int(),
      cursor: maybeText,
      cwd: maybeText,
      modelProviders: z.array(text).optional(),
      sortKey: z.literal("updated_at"),
    }),
    page(thread),
  ],
  "thread/turns/list": [onThread({ ...turnPage, cursor: maybeText }), page(turn)],
  "turn/start": [
    onThread({ ...message, effort: maybeText, outputSchema: z.unknown().optional() }),
    z.object({ turn: z.object({ id: text }) }),
  ],
  "turn/steer": [onThread({ ...message, expectedTurnId: text }), ignored],
  "turn/interrupt": [onThread({ turnId: text }), ignored],
  "review/start": [onThread({ target: reviewTarget }), ignored],
  "model/list": [
    ignored,
    page(
      z.object({
        model: text,
        displayName: text,
        defaultReasoningEffort: text,
        description: text,
        supportedReasoningEfforts: z.array(z.object({ reasoningEffort: text, description: text })),
      }),
    ),
  ],
  "permissionProfile/list": [
    z.object({ cwd: text }),
    page(z.object({ id: text, description: maybeText, allowed: z.boolean().default(true) })),
  ],
  "config/mcpServer/reload": [z.null(), ignored],
  "mcpServerStatus/list": [
    z.object({ threadId: maybeText, cursor: maybeText }),
    page(
      z.object({
        name: text,
        runtimeStatus: maybeText,
        toolsError: maybeText,
        tools: z.record(text, z.unknown()),
      }),
    ),
  ],
  "skills/list": [
    z.object({ cwds: z.array(text) }),
    z.object({ data: z.array(z.object({ skills: z.array(skill) })) }),
  ],
  fuzzyFileSearch: [
    z.object({ query: text, roots: z.array(text), cancellationToken: text }),
    z.object({ files: z.array(z.object({ path: text, match_type: text.optional() })) }),
  ],
} as const;

export type Method = keyof typeof methods;
export type ParamsOf<Name extends Method> = z.input<(typeof methods)[Name][0]>;
export type ResultOf<Name extends Method> = z.output<(typeof methods)[Name][1]>;

const itemEvent = onThread({ turnId: text, item: itemSchema });
const delta = onThread({ itemId: text, delta: text });
export const requestIdSchema = z.union([text, z.number()]);

export const notifications = {
  ...warningNotifications,
  "account/login/completed": z.object({
    loginId: maybeText,
    success: z.boolean(),
    error: maybeText,
  }),
  /** With a `reason`, the account is the same as before. */
  "account/updated": z.object({ authMode: maybeText, reason: maybeText }),
  "account/rateLimits/updated": usageSchema,
  "thread/started": z.object({ thread }),
  "thread/status/changed": onThread({ status }),
  "thread/closed": onThread({}),
  "thread/archived": onThread({}),
  "thread/deleted": onThread({}),
  "thread/reverted": onThread({}),
  "thread/goal/updated": onThread({ goal }),
  "thread/goal/cleared": onThread({}),
  "thread/name/updated": onThread({ threadName: maybeText }),
  "thread/settings/updated": onThread({
    threadSettings: z.object({
      collaborationMode: modeInUse,
      model: text,
      effort: maybeText,
      sandboxPolicy: z.object({ type: text }),
      activePermissionProfile: z.object({ id: text }).nullish(),
    }),
  }),
  "thread/tokenUsage/updated": onThread({
    tokenUsage: z.object({
      last: z.object({ totalTokens: z.number() }),
      modelContextWindow: z.number().nullish(),
    }),
  }),
  "turn/started": onThread({ turn }),
  "turn/completed": onThread({ turn }),
  "turn/diff/updated": onThread({ turnId: text, diff: text }),
  "turn/plan/updated": onThread({
    turnId: text,
    explanation: maybeText,
    plan: z.array(z.object({ step: text, status: text })),
  }),
  "hook/completed": onThread({
    turnId: maybeText,
    run: z.object({
      id: text,
      status: text,
      durationMs: z.number().nullish(),
      entries: z.array(z.object({ kind: text, text })),
    }),
  }),
  "item/started": itemEvent,
  "item/completed": itemEvent,
  "item/agentMessage/delta": delta,
  "item/plan/delta": delta,
  "item/reasoning/summaryTextDelta": delta,
  "item/commandExecution/outputDelta": delta,
  "serverRequest/resolved": onThread({ requestId: requestIdSchema }),
  error: onThread({ error: turnError, willRetry: z.boolean() }),
} as const;

export type Notifications = {
  [Name in keyof typeof notifications]: [z.output<(typeof notifications)[Name]>];
};
