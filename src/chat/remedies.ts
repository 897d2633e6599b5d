// What to do about each kind of error that ends a turn.
import type { TurnError } from "../appserver/protocol";

export const LOG_IN = "Log in with :CodexLogin or `codex login`, then send again.";
const OTHER_MODEL = "Wait, or choose another model with :CodexModel, then send again.";
const CONNECTION = "Check your connection and Codex's provider, then send again.";
const PROVIDER = "The provider had a fault. Send again in a moment.";
const POLICY = "The provider's policy stopped this. Reword it, or start afresh with :CodexNew.";
const UNKNOWN = "Check Codex's provider and settings, then send again.";
const spending = (whose: string) =>
  `Raise ${whose} spend limit with the provider, then send again.`;

/** By the kinds of Codex's `CodexErrorInfo`. */
export const REMEDIES: Record<string, string> = {
  contextWindowExceeded: "Free some context with :CodexCompact, or start afresh with :CodexNew.",
  sessionBudgetExceeded: "This thread has used up its budget. Start another with :CodexNew.",
  usageLimitExceeded: OTHER_MODEL,
  apiKeySpendLimitExceeded: spending("the API key's"),
  projectSpendLimitExceeded: spending("the project's"),
  organizationSpendLimitExceeded: spending("the organization's"),
  rateLimitExceeded: OTHER_MODEL,
  flexUnavailable: "Wait, or change service_tier in Codex's config.toml, then send again.",
  serverOverloaded: OTHER_MODEL,
  modelNotFound: "Choose another model with :CodexModel.",
  policyCapacityUnavailable: OTHER_MODEL,
  inferenceHookDenied: "A hook refused the request. Reword it, or ask whoever set up the hook.",
  cyberPolicy: POLICY,
  bioPolicy: POLICY,
  misalignmentPolicyViolation:
    "Check its work with :CodexChanges, then start afresh with :CodexNew.",
  tooManyDenials: "Tell Codex another way to do it, or allow more with :CodexPermissions.",
  httpConnectionFailed: CONNECTION,
  responseStreamConnectionFailed: CONNECTION,
  responseStreamDisconnected: CONNECTION,
  responseTooManyFailedAttempts: CONNECTION,
  internalServerError: PROVIDER,
  unauthorized: LOG_IN,
  badRequest: "The provider refused the request. Try :CodexModel or :CodexNew, then send again.",
  threadRollbackFailed: "Try :CodexRewind again once no turn is running.",
  sandboxError: "Check the sandbox's settings, or choose others with :CodexPermissions.",
  activeTurnNotSteerable: "Wait for the turn to end, or stop it with :CodexInterrupt.",
  other: UNKNOWN,
};

function remedyOf(info: unknown): string {
  const [kind, facts] =
    Object.entries(typeof info === "string" ? { [info]: {} } : (info ?? {}))[0] ?? [];
  const status = (facts as { httpStatusCode?: number } | undefined)?.httpStatusCode ?? 0;
  if (status === 401) return LOG_IN;
  if (status === 429) return OTHER_MODEL;
  return status >= 500 ? PROVIDER : (REMEDIES[kind ?? "other"] ?? UNKNOWN);
}

export const isUnauthorized = ({ codexErrorInfo }: TurnError): boolean =>
  remedyOf(codexErrorInfo) === LOG_IN;

/** `reset` is when the usage limit that has been reached resets, in words. */
export function explainError(error: TurnError, reset?: string): string {
  const { message, codexErrorInfo, additionalDetails } = error;
  const needsTime = codexErrorInfo === "usageLimitExceeded" && !/try again (at|in) /i.test(message);
  return [
    message,
    additionalDetails && !message.includes(additionalDetails) && additionalDetails,
    needsTime && reset && `The limit resets ${reset}.`,
    remedyOf(codexErrorInfo),
  ]
    .filter(Boolean)
    .join("\n");
}
