// :CodexThreads, :CodexNew and :CodexSwitch.
import { existsSync } from "node:fs";
import type { Link } from "../appserver/link";
import type { ThreadInfo } from "../appserver/protocol";
import { handle, type Handler, type Handled, type Request } from "../host/request";
import { realPath } from "../base/paths";
import { visible } from "../base/visible";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import { requests, commandsLua } from "./contract";
import { fail, OK, succeed, type Result } from "../base/outcome";
import { requests as threadRequests } from "../threads/contract";
import type { Follower } from "../threads/follower";
import { threadLabel, timeOf, titleOf } from "./thread-label";
import type { ViewSwitch } from "./view-switch";
import { listThreads } from "../threads/history";
import type { Opener } from "../threads/opener";
import type { ThreadStore } from "../threads/store";

const PAGE = 50;
const PREVIEW_CHARS = 2000;
const MORE = Symbol("more");

const previewOf = (thread: ThreadInfo): string =>
  visible(
    `# ${thread.name ?? "Unnamed thread"}\n\n${thread.cwd}\n${timeOf(thread)}\n\n${thread.preview.slice(0, PREVIEW_CHARS)}`,
  );

export function createThreadHandlers(parts: {
  editor: Editor;
  dialogs: Dialogs;
  views: ViewSwitch;
  link: Link;
  store: ThreadStore;
  follower: Follower;
  opener: Opener;
}): Handler[] {
  const { link, dialogs } = parts;
  const lua = parts.editor.module(commandsLua);
  const { inChat, inTerminal, switchView } = parts.views;

  async function pick(root: string, isAll: boolean): Promise<Result<ThreadInfo | undefined>> {
    const threads: ThreadInfo[] = [];
    const label = (each: ThreadInfo | typeof MORE) =>
      each === MORE ? "More threads…" : threadLabel(each, root, { isAll });
    for (let cursor: string | undefined; ;) {
      const page = await listThreads(link, { root: isAll ? undefined : root, least: PAGE, cursor });
      if (!page.ok) return page;
      threads.push(...page.value.threads);
      if (threads.length === 0) return fail("There are no threads yet. Start one with :CodexNew.");
      cursor = page.value.cursor;
      const entries: (ThreadInfo | typeof MORE)[] = cursor ? [...threads, MORE] : threads;
      const preview = (each: ThreadInfo | typeof MORE) => (each === MORE ? "" : previewOf(each));
      const chosen = await dialogs.select("Codex threads", entries, label, preview);
      if (chosen !== MORE) return succeed(chosen);
    }
  }

  const workspaceOf = (cwd: string, { context }: Request) =>
    parts.follower.rootOf(cwd) ?? (existsSync(cwd) ? realPath(cwd) : context.root);

  /** Opens the thread in a view of its own workspace, which its paths are relative to. */
  async function open(
    { id, cwd }: { id: string; cwd: string },
    view: "chat" | "terminal",
    request: Request,
  ) {
    const owner = parts.store.get(id)?.owner?.id;
    await lua.open_thread({ root: workspaceOf(cwd, request), id, view, owner });
    return OK;
  }

  const verbs: Record<string, (thread: ThreadInfo, request: Request) => Promise<Handled>> = {
    "Open in the chat": (thread, request) => open(thread, "chat", request),
    "Open in the terminal": (thread, request) => open(thread, "terminal", request),
    async Fork({ id, cwd }, request) {
      const forked = await parts.opener.fork(request.conversation, { id, cwd });
      return forked.ok ? open(forked.value, request.context.view, request) : forked;
    },
    async Rename({ id, name: old }) {
      const name = (await dialogs.input("Name:", { initial: old ?? undefined }))?.trim();
      return name ? link.request("thread/name/set", { threadId: id, name }) : OK;
    },
    Archive: ({ id }) => link.request("thread/archive", { threadId: id }),
  };

  return [
    handle(requests.threads, async ({ all, open_in }, request) => {
      const linked = await link.ensure();
      const picked = linked.ok ? await pick(request.context.root, all) : linked;
      if (!picked.ok || !picked.value) return picked;
      if (open_in) return open(picked.value, open_in, request);
      const title = titleOf(picked.value);
      const verb = await dialogs.select(title, Object.entries(verbs), ([name]) => name);
      return verb ? verb[1](picked.value, request) : OK;
    }),

    handle(requests.openThread, ({ id, view }, request) =>
      view === "chat"
        ? inChat(request.conversation, (chat) => chat.show(id))
        : inTerminal(request, id),
    ),

    handle(requests.newThread, (_, request) =>
      request.context.view === "chat"
        ? inChat(request.conversation, (chat) => chat.startNew())
        : inTerminal(request, undefined),
    ),

    handle(threadRequests.takeBack, () => {
      parts.follower.takeBackTurns();
      return OK;
    }),

    handle(requests.switchView, (_, request) => switchView(request)),
  ];
}
