// What the footer says of a thread.
import { timeOfId } from "../appserver/ids";
import type { Link } from "../appserver/link";
import { stateOfGoal, tokensOfGoal } from "../threads/goal";
import type { Thread } from "../threads/thread";
import type { ChatFacts } from "./contract";
import { inWords } from "./render-parts";
import type { Limit } from "./usage";

/**
 * The tokens that every call of the model carries. Codex's terminal leaves them out of the
 * percentage too.
 */
const BASELINE_TOKENS = 12_000;

export const PROFILES: Record<string, { sandbox: string; name: string; summary: string }> = {
  ":read-only": { sandbox: "readOnly", name: "Read only", summary: "ask before any edit" },
  ":workspace": {
    sandbox: "workspaceWrite",
    name: "Workspace",
    summary: "edit and run inside the project",
  },
  ":danger-full-access": {
    sandbox: "dangerFullAccess",
    name: "Full access",
    summary: "no sandbox",
  },
};

/** A thread that was set up with `sandbox_mode` names no profile. */
export const profileOf = ({ profile, sandbox }: Thread): string | undefined =>
  profile ?? Object.keys(PROFILES).find((id) => PROFILES[id]?.sandbox === sandbox);

function contextLeft({ context }: Thread): number | undefined {
  if (!context?.window) return undefined;
  const baseline = context.window > BASELINE_TOKENS ? BASELINE_TOKENS : 0;
  const share = (context.window - context.used) / (context.window - baseline);
  return Math.round(100 * Math.min(1, Math.max(0, share)));
}

export type DefaultEffort = (model: string | undefined) => string | undefined;

/**
 * Looks up each model's default effort, since a thread names its effort only once the user chooses
 * one. The first lookup gives nothing, and `onKnown` is called when the answer is there.
 */
export function defaultEfforts(link: Link, onKnown: () => void): DefaultEffort {
  let efforts: Map<string, string> | undefined;
  link.on("connected", () => {
    efforts = undefined;
  });
  async function read(into: Map<string, string>): Promise<void> {
    const models = await link.request("model/list", {});
    for (const each of models.ok ? models.value.data : [])
      into.set(each.model, each.defaultReasoningEffort);
    onKnown();
  }
  return (model) => {
    if (!efforts) {
      efforts = new Map();
      void read(efforts);
    }
    return efforts.get(model ?? "");
  };
}

export function factsOf(
  thread: Thread | undefined,
  limits: Limit[],
  defaultEffort: DefaultEffort,
): ChatFacts {
  if (!thread) return {};
  const { id, model, mode, activity, name, hasTurns, cwd, turnId, sandbox, goal } = thread;
  const effort = thread.effort ?? defaultEffort(model);
  const profile = profileOf(thread);
  return {
    thread_id: hasTurns ? id : undefined,
    model,
    effort,
    mode,
    activity,
    name,
    cwd,
    limits,
    permissions:
      PROFILES[profile ?? ""]?.name.toLowerCase() ?? profile ?? (sandbox && inWords(sandbox)),
    goal: goal && { state: stateOfGoal(goal), tokens: tokensOfGoal(goal) },
    context_left: contextLeft(thread),
    started_at: turnId ? timeOfId(turnId) : undefined,
  };
}
