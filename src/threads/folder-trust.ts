// Opening a thread trusts its folder and runs that folder's settings, so the user is asked first.
import * as z from "zod";
import type { Approvals } from "../approvals/approvals";
import type { Prompt } from "../approvals/prompt";
import type { Link } from "../appserver/link";
import type { ResultOf } from "../appserver/protocol";
import { realPath } from "../context/paths";
import { fail, succeed, type Failure, type Result } from "../outcome";
import { repositoryOf } from "./projects";

export type FolderConfig = ResultOf<"config/read">;

const projectsSchema = z.record(z.string(), z.object({ trust_level: z.string().nullish() }));

export const NOT_TRUSTED: Failure = fail(
  "Codex has not started, because you have not trusted this folder. Send again to be asked again.",
);

/** As Codex does: the folder's own entry counts first, then its checkout's, then the main one's. */
function trustOf(folder: string, { config }: FolderConfig) {
  const projects = projectsSchema.safeParse(config.projects).data ?? {};
  const { top, main } = repositoryOf(folder) ?? {};
  const keys = [folder, realPath(folder), top, main];
  const key = keys.find((each) => each !== undefined && projects[each]?.trust_level);
  return { target: key ?? main ?? realPath(folder), level: projects[key ?? ""]?.trust_level };
}

function promptFor(folder: string, target: string, isRestricted: boolean): Prompt {
  const yes = isRestricted ? "Open restricted" : "Trust and continue";
  return {
    kind: "trust",
    title: isRestricted ? "Open this untrusted folder?" : "Trust this folder?",
    lines: [
      `Folder: ${folder}`,
      ...(isRestricted || target === folder ? [] : [`This trusts the whole repository: ${target}`]),
      isRestricted
        ? "Its own config, hooks and rules stay off, and it stays untrusted. Its skills do load."
        : "Codex may then read, edit and run its files. The folder's own settings can run code at once, before any prompt. Codex saves a yes.",
    ],
    choices: [
      { role: "accept", label: yes, result: () => ({ isYes: true }) },
      { role: "decline", label: "No", result: () => ({ isYes: false }) },
    ],
  };
}

export function createFolderTrust({ link, approvals }: { link: Link; approvals: Approvals }) {
  const openedRestricted = new Set<string>();
  const asking = new Map<string, Promise<Result<FolderConfig>>>();
  const read = (cwd: string) => link.request("config/read", { cwd, includeLayers: true });

  async function ask(root: string, folder: string, prompt: Prompt) {
    const question = approvals.ask(root, prompt);
    // The user may answer the same question in a terminal, which then starts a thread.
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

  async function check(root: string, folder: string): Promise<Result<FolderConfig>> {
    const linked = await link.ensure();
    const config = linked.ok ? await read(folder) : linked;
    if (!config.ok) return config;
    const { target, level } = trustOf(folder, config.value);
    const isRestricted = level === "untrusted";
    if (level === "trusted" || (isRestricted && openedRestricted.has(target))) {
      return succeed(config.value);
    }
    const answer = await ask(root, folder, promptFor(folder, target, isRestricted));
    if (!answer) return check(root, folder);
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
  return function allow(root: string, folder: string): Promise<Result<FolderConfig>> {
    const answer = asking.get(folder) ?? check(root, folder).finally(() => asking.delete(folder));
    asking.set(folder, answer);
    return answer;
  };
}

export type FolderTrust = ReturnType<typeof createFolderTrust>;
