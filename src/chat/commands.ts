// The chat's side of the commands that both views have: model, permissions, status, goal
// and compact.
import type { Link } from "../appserver/link";
import type { Dialogs } from "../editor/dialogs";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import type { Thread } from "../threads/thread";
import type { Chat } from "./chat";
import { profileOf, PROFILES } from "./facts";
import { createGoalCommand } from "./goal-command";
import { describeLimit } from "./usage";

type ChatCommand = (chat: Chat, thread: Thread, argument?: string) => Outcome | Promise<Outcome>;

/** Finds the choice that the user named. Without a name, it succeeds with nothing. */
function byName<T>(
  kind: string,
  name: string | undefined,
  all: T[],
  nameOf: (each: T) => string,
): Result<T | undefined> {
  const found = all.find((each) => nameOf(each).toLowerCase() === name?.toLowerCase());
  return found || name === undefined
    ? succeed(found)
    : fail(`There is no ${kind} "${name}". Choose from: ${all.map(nameOf).join(", ") || "none"}.`);
}

export function createChatCommands({ link, dialogs }: { link: Link; dialogs: Dialogs }) {
  const current = (isCurrent: boolean) => (isCurrent ? " (current)" : "");

  const commands: Record<string, ChatCommand> = {
    async model(chat, thread, argument) {
      const models = await link.request("model/list", {});
      if (!models.ok) return models;
      const [name, level] = argument?.split(/\s+(.*)/s) ?? [];
      const named = byName("model", name, models.value.data, (each) => each.model);
      if (!named.ok) return named;
      const chosen =
        named.value ??
        (await dialogs.select(
          "Model",
          models.value.data,
          (each) =>
            `${each.displayName}${current(each.model === thread.model)}: ${each.description}`,
        ));
      const efforts = chosen?.supportedReasoningEfforts ?? [];
      const inUse =
        chosen?.model === thread.model && (thread.effort ?? chosen?.defaultReasoningEffort);
      const wanted =
        level ?? (name && efforts.length > 0 ? inUse || chosen?.defaultReasoningEffort : undefined);
      const given = byName("effort", wanted ?? undefined, efforts, (each) => each.reasoningEffort);
      if (!given.ok) return given;
      const effort =
        given.value ??
        (efforts.length > 1
          ? await dialogs.select(
              "Reasoning effort",
              efforts,
              (each) =>
                `${each.reasoningEffort}${current(each.reasoningEffort === inUse)}: ${each.description}`,
            )
          : efforts[0]);
      if (!chosen || (efforts.length > 0 && !effort)) return OK;
      const settings = { model: chosen.model, effort: effort?.reasoningEffort };
      const updated = await link.request("thread/settings/update", {
        threadId: thread.id,
        ...settings,
      });
      // Codex sends no notification of the new settings for a thread that has no turn yet.
      if (updated.ok) Object.assign(thread, settings);
      chat.describe();
      return updated;
    },

    async permissions(chat, thread, argument) {
      const profiles = await link.request("permissionProfile/list", { cwd: thread.cwd });
      if (!profiles.ok) return profiles;
      const label = ({ id, description }: { id: string; description?: string | null }, mark = "") =>
        [(PROFILES[id]?.name ?? id) + mark, PROFILES[id]?.summary ?? description]
          .filter(Boolean)
          .join(": ");
      const allowed = profiles.value.data.filter((profile) => profile.allowed);
      const named = byName("profile", argument?.replace(/^:/, ""), allowed, ({ id }) =>
        id.replace(/^:/, ""),
      );
      if (!named.ok) return named;
      const chosen =
        named.value ??
        (await dialogs.select("Permissions", allowed, (each) =>
          label(each, current(each.id === profileOf(thread))),
        ));
      if (!chosen) return OK;
      const params = { threadId: thread.id, permissions: chosen.id };
      const updated = await link.request("thread/settings/update", params);
      if (!updated.ok) return updated;
      thread.profile = chosen.id;
      thread.sandbox = PROFILES[chosen.id]?.sandbox ?? thread.sandbox;
      chat.note(`Permissions are now ${label(chosen)}.`);
      chat.describe();
      return updated;
    },

    status(chat, { id, name, model, cwd, mode, context }) {
      const { effort, permissions } = chat.facts();
      const facts = {
        Thread: name ? `${name} (${id})` : id,
        Model: [model, effort].filter(Boolean).join(" "),
        Folder: cwd,
        Access: permissions,
        Mode: mode,
        Usage: chat
          .limits()
          .map(describeLimit)
          .join(`\n${" ".repeat(8)}`),
        Context: context && `${context.used} of ${context.window ?? "?"} tokens`,
        Server: link.kind,
      };
      const known = Object.entries(facts).filter(([, value]) => value);
      chat.note(known.map(([label, value]) => `${label.padEnd(8)}${value}`).join("\n"));
      return OK;
    },

    goal: createGoalCommand(link),

    compact: (_, thread) => link.request("thread/compact/start", { threadId: thread.id }),
  };
  return commands;
}
