// The notifications with which Codex warns. Only the fields that we use are named.
import * as z from "zod";

const text = z.string();
const maybeText = text.nullish();
const turnIds = { threadId: text, turnId: text };

const usageWindow = z.object({
  usedPercent: z.number(),
  windowDurationMins: z.number().nullish(),
  resetsAt: z.number().nullish(),
});
export type UsageWindow = z.infer<typeof usageWindow>;

export const usageSchema = z.object({
  rateLimits: z.object({
    limitId: maybeText,
    primary: usageWindow.nullish(),
    secondary: usageWindow.nullish(),
  }),
});

export const warningNotifications = {
  warning: z.object({ threadId: maybeText, message: text }),
  guardianWarning: z.object({ threadId: text, message: text }),
  deprecationNotice: z.object({ summary: text, details: maybeText }),
  configWarning: z.object({
    summary: text,
    details: maybeText,
    path: maybeText,
    range: z.object({ start: z.object({ line: z.number() }) }).nullish(),
  }),
  "model/rerouted": z.object({ ...turnIds, fromModel: text, toModel: text, reason: text }),
  "model/verification": z.object({ ...turnIds, verifications: z.array(text) }),
  "model/safetyBuffering/updated": z.object({ ...turnIds, showBufferingUi: z.boolean() }),
  "modelProvider/authRecoveryStarted": z.object({ ...turnIds, message: text }),
  "modelProvider/authRecoveryCompleted": z.object({ ...turnIds, message: text }),
  "autoApprovalReview/strictReviewRequired": z.object(turnIds),
  "item/autoApprovalReview/completed": z.object({
    threadId: text,
    reviewId: text,
    review: z.object({ status: text, rationale: maybeText }),
    action: z.object({
      type: text,
      command: maybeText,
      argv: z.array(text).optional(),
      files: z.array(text).optional(),
      target: maybeText,
      toolName: maybeText,
    }),
  }),
  "mcpServer/startupStatus/updated": z.object({
    threadId: maybeText,
    name: text,
    status: text,
    error: maybeText,
  }),
  "mcpServer/oauthLogin/completed": z.object({
    name: text,
    success: z.boolean(),
    error: maybeText,
  }),
  "thread/environment/disconnected": z.object({ threadId: text, environmentId: text }),
} as const;
