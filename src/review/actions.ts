import { execFile } from "node:child_process";
import { promisify } from "node:util";
import * as z from "zod";
import type { Link } from "../appserver/link";
import type { ReviewTarget } from "../appserver/protocol";
import type { Chats } from "../chat/chats";
import type { ChatWindow } from "../chat/window";
import { action, flag, type Action } from "../commands/request";
import type { Core } from "../container";
import { fail, OK, type Outcome } from "../outcome";
import type { Opener } from "../threads/opener";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { parseReview } from "./findings";
import { instructionsFor, parseTarget } from "./target";

/** A mistyped name would otherwise cost a whole review. */
async function checkRevision(root: string, target: ReviewTarget): Promise<Outcome> {
  const name = "branch" in target ? target.branch : "sha" in target ? target.sha : undefined;
  if (name === undefined) return OK;
  return promisify(execFile)("git", ["rev-parse", "--verify", `${name}^{commit}`], {
    cwd: root,
  }).then(
    () => OK,
    () => fail(`Git does not know "${name}" in ${root}. Press Tab to complete a name.`),
  );
}

export function createReviewActions(
  parts: Core & { link: Link; store: ThreadStore; opener: Opener; chats: Chats },
): Record<string, Action> {
  const { editor, link, store, opener, chats, sessions, courier, log } = parts;
  const lua = editor.module<{ show(root: string, review: object): void }>("review");
  const chatWindow = editor.module<ChatWindow>("chat");

  // A review that failed or was stopped also leaves review mode, with no verdict.
  const verdicts = new WeakMap<Thread, string>();
  store.on("item", (thread, item, phase) => {
    if (item.type === "exitedReviewMode" && phase === "completed")
      verdicts.set(thread, item.review);
  });
  store.on("turnEnd", (thread, { status, error }) => {
    const verdict = verdicts.get(thread);
    if (!verdicts.delete(thread) || verdict === undefined || !store.isOurs(thread)) return;
    if (status === "completed" && !error)
      void lua.show(thread.root, parseReview(verdict, thread.cwd));
    else if (thread.isAside)
      log.notify("warn", `The review did not finish. ${error?.message ?? ""}`);
  });

  async function start(thread: Thread, target: ReviewTarget): Promise<Outcome> {
    if (thread.activity !== "idle")
      return fail("Codex is busy. Wait, or review apart with :CodexReview!");
    return link.request("review/start", { threadId: thread.id, target });
  }

  async function reviewApart(root: string, target: ReviewTarget): Promise<Outcome> {
    const linked = await link.ensure();
    const thread = linked.ok ? await opener.start(root, { isAside: true }) : linked;
    const started = thread.ok ? await start(thread.value, target) : thread;
    if (started.ok)
      log.notify("info", "The review has started. Its findings go to the quickfix list.");
    return started;
  }

  return {
    review: action({ text: z.string().optional(), apart: flag(false) }, async (args, request) => {
      const { root, view } = request.context;
      const parsed = parseTarget(args.text);
      if (!parsed.ok) return parsed;
      const target = parsed.value;
      const known = await checkRevision(root, target);
      if (!known.ok) return known;
      if (args.apart) return reviewApart(root, target);
      if (view === "chat") {
        await chatWindow.reveal(root, { focus: false });
        const chat = chats.of(root);
        const thread = await chat.inOrder(() => chat.ready());
        return thread.ok ? start(thread.value, target) : thread;
      }
      const thread = store.ofTerminal(root);
      if (!sessions.alive(root) || !thread?.hasTurns || request.progress) {
        return courier.slash(request, `/review ${instructionsFor(target)}`);
      }
      await sessions.open(root, { focus: false });
      return start(thread, target);
    }),
  };
}
