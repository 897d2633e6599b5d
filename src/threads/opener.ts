// The only place that starts, loads or forks a thread, since each of those loads a folder's settings.
import type { Link } from "../appserver/link";
import type { ResultOf } from "../appserver/protocol";
import type { Table } from "../config/toml";
import { succeed, type Result } from "../base/outcome";
import type { Conversation } from "../project/conversations";
import { ephemeralConfig } from "./ephemeral";
import type { FolderConfig, FolderTrust } from "./folder-trust";
import type { Follower } from "./follower";
import { profileUnder, readProfile } from "./profile";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";

interface ForkOf {
  id: string;
  /** The folder that the fork works in. `isMoved` says that this is not the original's. */
  cwd: string;
  isMoved?: boolean;
  beforeTurnId?: string;
}

export function createOpener(parts: {
  link: Link;
  store: ThreadStore;
  follower: Follower;
  allow: FolderTrust;
}) {
  const { link, store, follower, allow } = parts;

  async function configFor(
    conversation: Conversation,
    folder: string,
    adjust: (profile: Table | undefined, folder: FolderConfig) => Table | undefined = (same) =>
      same,
  ): Promise<Result<Table | undefined>> {
    const profile = readProfile(link.plan());
    if (!profile.ok) return profile;
    const allowed = await allow(conversation, folder);
    return allowed.ok
      ? succeed(adjust(profile.value && profileUnder(profile.value, allowed.value), allowed.value))
      : allowed;
  }

  function adopt(root: string, opened: ResultOf<"thread/start">, facts: Partial<Thread>): Thread {
    const own = { isSubscribed: true, hasOtherClient: false, openedAt: undefined };
    return Object.assign(store.record(root, opened), own, facts);
  }

  return {
    async start(conversation: Conversation, { isAside = false } = {}): Promise<Result<Thread>> {
      const { root } = conversation;
      const config = await configFor(conversation, root);
      if (!config.ok) return config;
      const params = { cwd: root, ...link.plan().thread, config: config.value };
      const started = await link.request("thread/start", params);
      if (!started.ok) return started;
      const thread = adopt(root, started.value, { isAside });
      store.claim(conversation, thread);
      return succeed(thread);
    },

    /**
     * Starts a read-only thread that never asks for approval. It is not saved or followed, and the
     * server unloads it when the host unsubscribes. Returns its id.
     */
    async startEphemeral(
      conversation: Conversation,
      root: string,
      model = link.plan().thread.model,
    ): Promise<Result<string>> {
      const config = await configFor(conversation, root, ephemeralConfig);
      if (!config.ok) return config;
      const started = await link.request("thread/start", {
        cwd: root,
        model,
        config: config.value,
        ephemeral: true,
        sandbox: "read-only",
        approvalPolicy: "never",
      });
      return started.ok ? succeed(started.value.thread.id) : started;
    },

    async fork(
      conversation: Conversation,
      { id, cwd, beforeTurnId, isMoved }: ForkOf,
    ): Promise<Result<Thread>> {
      const config = await configFor(conversation, cwd);
      if (!config.ok) return config;
      const params = {
        threadId: id,
        cwd: isMoved ? cwd : undefined,
        beforeTurnId,
        excludeTurns: true,
        // The fork gets the goal too, but does not start on it. A task has a prompt of its own.
        deferGoalContinuation: !isMoved,
        ...link.plan().thread,
        config: config.value,
      };
      const forked = await link.request("thread/fork", params);
      if (!forked.ok) return forked;
      const fork = adopt(conversation.root, forked.value, { hasTurns: true });
      // Codex starts a fork with its default settings, which may allow more than the user had
      // chosen. So copy the original's.
      const { model, effort, profile, sandbox } = store.get(id) ?? {};
      if (!model) return succeed(fork);
      const settings = { threadId: fork.id, model, effort, permissions: profile };
      const copied = await link.request("thread/settings/update", settings);
      if (!copied.ok) return copied;
      return succeed(Object.assign(fork, { model, effort }, profile && { profile, sandbox }));
    },

    /**
     * Loads the thread if need be, and subscribes to it. The reply has the latest `turns` turns.
     */
    async resume(conversation: Conversation, threadId: string, turns: number) {
      const read = store.get(threadId)?.isSubscribed
        ? undefined
        : await link.request("thread/read", { threadId });
      if (read && !read.ok) return read;
      const info = read?.value.thread;
      const config =
        info?.status.type === "notLoaded"
          ? await configFor(conversation, info.cwd)
          : succeed(undefined);
      if (!config.ok) return config;
      const isShared = conversation.threadIds.terminal === threadId;
      return follower.resume(
        conversation.root,
        threadId,
        turns,
        isShared ? {} : { ...link.plan().thread, config: config.value },
      );
    },
  };
}

export type Opener = ReturnType<typeof createOpener>;
