import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { Link } from "../appserver/link";
import type { ReviewTarget } from "../appserver/protocol";
import { fail, OK, type Outcome, type Result } from "../base/outcome";
import type { Log } from "../editor/log";
import { handle, type Handled, type Handler, type Request } from "../host/request";
import type { Conversation } from "../project/conversations";
import type { Sessions } from "../terminal/sessions";
import type { Opener } from "../threads/opener";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { requests } from "./contract";
import { instructionsFor, parseTarget } from "./target";

function revisionOf(target: ReviewTarget): string | undefined {
  if (target.type === "baseBranch") return target.branch;
  return target.type === "commit" ? target.sha : undefined;
}

/** Checks that git knows the branch or commit, since a mistyped name would waste a whole review. */
async function checkRevision(root: string, target: ReviewTarget): Promise<Outcome> {
  const name = revisionOf(target);
  if (name === undefined) return OK;
  return promisify(execFile)("git", ["rev-parse", "--verify", `${name}^{commit}`], {
    cwd: root,
  }).then(
    () => OK,
    () => fail(`Git does not know "${name}" in ${root}. Press Tab to complete a name.`),
  );
}

export function createReviewHandlers(needs: {
  link: Link;
  store: ThreadStore;
  opener: Opener;
  sessions: Sessions;
  log: Log;
  /** Connects to the app server, and waits while a user who is logged out logs in. */
  ensureLogin(): Promise<Outcome>;
  /** Shows the chat, and gives its thread. */
  threadOfChat(conversation: Conversation): Promise<Result<Thread>>;
  runSlashCommand(request: Request, text: string): Promise<Handled>;
}): Handler[] {
  const { link, store, opener, sessions, log } = needs;

  async function start(thread: Thread, target: ReviewTarget): Promise<Outcome> {
    if (thread.activity !== "idle")
      return fail("Codex is busy. Wait, or review on another thread with :CodexReview!");
    return link.request("review/start", { threadId: thread.id, target });
  }

  async function reviewApart(conversation: Conversation, target: ReviewTarget): Promise<Outcome> {
    const loggedIn = await needs.ensureLogin();
    const thread = loggedIn.ok ? await opener.start(conversation, { isAside: true }) : loggedIn;
    const started = thread.ok ? await start(thread.value, target) : thread;
    if (started.ok)
      log.notify("info", "The review has started. Its findings go to the quickfix list.");
    return started;
  }

  return [
    handle(requests.review, async (args, request) => {
      const { conversation } = request;
      const { root, view } = request.context;
      const parsed = parseTarget(args.text);
      if (!parsed.ok) return parsed;
      const target = parsed.value;
      const known = await checkRevision(root, target);
      if (!known.ok) return known;
      if (args.apart) return reviewApart(conversation, target);
      if (view === "chat") {
        const loggedIn = await needs.ensureLogin();
        const thread = loggedIn.ok ? await needs.threadOfChat(conversation) : loggedIn;
        return thread.ok ? start(thread.value, target) : thread;
      }
      const thread = store.ofTerminal(conversation);
      if (!sessions.alive(conversation) || !thread?.hasTurns || request.progress) {
        return needs.runSlashCommand(request, `/review ${instructionsFor(target)}`);
      }
      await sessions.open(conversation, { focus: false });
      return start(thread, target);
    }),
  ];
}
