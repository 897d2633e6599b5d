// Opening a thread trusts its folder and runs that folder's settings, so the user is asked first.
import * as z from "zod";
import type { Link } from "../appserver/link";
import type { ResultOf } from "../appserver/protocol";
import { realPath } from "../base/paths";
import { fail, succeed, type Failure, type Result } from "../base/outcome";
import type { Conversation } from "../project/conversations";
import { repositoryOf } from "../project/folders";

export type FolderConfig = ResultOf<"config/read">;

const projectsSchema = z.record(z.string(), z.object({ trust_level: z.string().nullish() }));

export const NOT_TRUSTED: Failure = fail(
  "Codex has not started, because you have not trusted this folder. Send again to be asked again.",
);

/**
 * Looks up a folder's trust as Codex does: its own entry first, then its checkout's, then the main
 * checkout's.
 */
function trustOf(folder: string, { config }: FolderConfig) {
  const projects = projectsSchema.safeParse(config.projects).data ?? {};
  const { top, main } = repositoryOf(folder) ?? {};
  const keys = [folder, realPath(folder), top, main];
  const key = keys.find((each) => each !== undefined && projects[each]?.trust_level);
  return { target: key ?? main ?? realPath(folder), level: projects[key ?? ""]?.trust_level };
}

export interface TrustQuestion {
  conversation: Conversation;
  folder: string;
  /** The folder whose entry in Codex's config decides. It is often the repository's top. */
  target: string;
  /** The folder is marked untrusted. If the user opens it anyway, it stays marked so. */
  isRestricted: boolean;
}

/** `answer` resolves to undefined if the question is withdrawn. */
export type AskTrust = (question: TrustQuestion) => { answer: Promise<unknown>; withdraw(): void };

export function createFolderTrust({ link, askTrust }: { link: Link; askTrust: AskTrust }) {
  const openedRestricted = new Set<string>();
  const asking = new Map<string, Promise<Result<FolderConfig>>>();
  const read = (cwd: string) => link.request("config/read", { cwd, includeLayers: true });

  async function ask(asked: TrustQuestion) {
    const { folder } = asked;
    const question = askTrust(asked);
    // The user may trust the folder in a terminal instead. That starts a thread, so check then.
    async function recheck() {
      const config = await read(folder);
      if (config.ok && trustOf(folder, config.value).level === "trusted") question.withdraw();
    }
    const onStarted = () => void recheck();
    link.events.on("thread/started", onStarted);
    const answer = (await question.answer) as { isYes: boolean } | undefined;
    link.events.off("thread/started", onStarted);
    return answer;
  }

  async function check(conversation: Conversation, folder: string): Promise<Result<FolderConfig>> {
    const linked = await link.ensure();
    const config = linked.ok ? await read(folder) : linked;
    if (!config.ok) return config;
    const { target, level } = trustOf(folder, config.value);
    const isRestricted = level === "untrusted";
    if (level === "trusted" || (isRestricted && openedRestricted.has(target))) {
      return succeed(config.value);
    }
    const answer = await ask({ conversation, folder, target, isRestricted });
    if (!answer) return check(conversation, folder);
    if (!answer.isYes) return NOT_TRUSTED;
    if (isRestricted) {
      openedRestricted.add(target);
      return config;
    }
    const saved = await link.request("config/value/write", {
      keyPath: `projects.${JSON.stringify(target)}.trust_level`,
      value: "trusted",
      mergeStrategy: "replace",
    });
    return saved.ok ? read(folder) : saved;
  }

  /** Resolves with the folder's config once the user allows a thread there. */
  return function allow(conversation: Conversation, folder: string): Promise<Result<FolderConfig>> {
    const answer =
      asking.get(folder) ?? check(conversation, folder).finally(() => asking.delete(folder));
    asking.set(folder, answer);
    return answer;
  };
}

export type FolderTrust = ReturnType<typeof createFolderTrust>;
