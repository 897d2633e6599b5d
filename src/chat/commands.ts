// What the slash commands do in the chat.
import type { Link } from "../appserver/link";
import type { Dialogs } from "../editor/dialogs";
import { OK, type Outcome } from "../base/outcome";
import type { Thread } from "../threads/thread";
import type { Chat } from "./chat";

type ChatCommand = (chat: Chat, thread: Thread) => Outcome | Promise<Outcome>;

const PROFILES: Record<string, string> = {
  ":read-only": "Read only: ask before any edit",
  ":workspace": "Workspace: edit and run inside the project",
  ":danger-full-access": "Full access: no sandbox",
};

export function createChatCommands({ link, dialogs }: { link: Link; dialogs: Dialogs }) {
  const current = (isCurrent: boolean) => (isCurrent ? " (current)" : "");

  const commands: Record<string, ChatCommand> = {
    async model(_, thread) {
      const models = await link.request("model/list", {});
      if (!models.ok) return models;
      const chosen = await dialogs.select(
        "Model",
        models.value.data,
        (each) => `${each.displayName}${current(each.model === thread.model)}: ${each.description}`,
      );
      const efforts = chosen?.supportedReasoningEfforts ?? [];
      const effort =
        efforts.length > 1
          ? await dialogs.select(
              "Reasoning effort",
              efforts,
              (each) => `${each.reasoningEffort}: ${each.description}`,
            )
          : efforts[0];
      if (!chosen || (efforts.length > 0 && !effort)) return OK;
      const settings = { model: chosen.model, effort: effort?.reasoningEffort };
      const updated = await link.request("thread/settings/update", {
        threadId: thread.id,
        ...settings,
      });
      // A thread with no turn yet sends no notification to us.
      if (updated.ok) Object.assign(thread, settings);
      return updated;
    },

    async permissions(chat, thread) {
      const profiles = await link.request("permissionProfile/list", { cwd: thread.cwd });
      if (!profiles.ok) return profiles;
      const label = ({ id, description }: { id: string; description?: string | null }) =>
        PROFILES[id] ?? [id, description].filter(Boolean).join(": ");
      const allowed = profiles.value.data.filter((profile) => profile.allowed);
      const chosen = await dialogs.select("Permissions", allowed, label);
      if (!chosen) return OK;
      const params = { threadId: thread.id, permissions: chosen.id };
      const updated = await link.request("thread/settings/update", params);
      if (updated.ok) chat.note(`Permissions are now ${label(chosen)}.`);
      return updated;
    },

    status(chat, { id, name, model, effort, cwd, sandbox, context }) {
      const facts = {
        Thread: name ? `${name} (${id})` : id,
        Model: [model, effort].filter(Boolean).join(" "),
        Folder: cwd,
        Sandbox: sandbox,
        Context: context && `${context.used} of ${context.window ?? "?"} tokens`,
        Server: link.kind,
      };
      const known = Object.entries(facts).filter(([, value]) => value);
      chat.note(known.map(([label, value]) => `${label.padEnd(8)}${value}`).join("\n"));
      return OK;
    },

    compact: (_, thread) => link.request("thread/compact/start", { threadId: thread.id }),
  };
  return commands;
}
