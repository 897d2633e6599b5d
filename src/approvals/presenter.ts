import { proposedFiles } from "../diff/preview";
import { handle, type Handler } from "../host/request";
import type { Log } from "../editor/log";
import type { Editor } from "../editor/editor";
import { fail, OK } from "../base/outcome";
import type { StatusPublisher } from "../status/publisher";
import type { View } from "../terminal/screen";
import type { Sessions } from "../terminal/sessions";
import type { ThreadStore } from "../threads/store";
import type { Approval, Approvals } from "./approvals";
import { terminalHidden, windowLua } from "../terminal/contract";
import { cardOf } from "./card";
import { approvalsLua, chatViewChanged, requests } from "./contract";
import { showInChats, type ChatOf } from "./in-chat";

/** Codex holds its own dialog back for a second after the user has typed. */
const TERMINAL_DIALOG_MS = 2000;

/** Shows requests in the editor, and returns the handlers that open and answer them. */
export function presentApprovals(parts: {
  editor: Editor;
  approvals: Approvals;
  sessions: Sessions;
  status: StatusPublisher;
  store: ThreadStore;
  log: Log;
  chatOf: ChatOf;
}): Handler[] {
  const { approvals, sessions, status, store } = parts;
  const lua = parts.editor.module(approvalsLua);
  const terminals = parts.editor.module(windowLua);
  // A host that crashed may have left one open.
  void lua.close({});

  const chatShows = showInChats(parts);
  /** A proposed plan is only the chat's offer: nothing tells when the terminal's has been declined. */
  const isRequest = ({ prompt }: Approval) => prompt.kind !== "plan";
  const requestsOf = (root: string) => approvals.of(root).filter(isRequest);

  async function terminalShows({ root, thread, deliver }: Approval): Promise<boolean> {
    const session = sessions.alive(root);
    const isThere = thread && store.topOf(thread) === store.ofTerminal(root);
    if (!session || !isThere || !(await terminals.is_in_view({ buf: session.buf }))) return false;
    const look = (view: View) =>
      view.kind === "dialog" ||
      (deliver && view.kind === "composer" && view.hasQuestion) ||
      undefined;
    return (await session.screen.within(TERMINAL_DIALOG_MS, look)) ?? false;
  }

  async function isShownElsewhere(root: string, oldest: Approval): Promise<boolean> {
    if (await chatShows(oldest)) return true;
    // A card could cover the terminal's dialog, whose Enter would then answer something else.
    const shown = await Promise.all(
      requestsOf(root)
        .filter((each) => !each.deliver || each === oldest)
        .map(terminalShows),
    );
    return shown.includes(true) || chatShows(oldest);
  }

  /** By project. A look can wait for the terminal, and must not overrule one that began after it. */
  const latestLooks = new Map<string, symbol>();

  async function offerOldest(root: string) {
    const look = Symbol();
    latestLooks.set(root, look);
    const [oldest] = requestsOf(root);
    if (!oldest) return;
    const isShown = await isShownElsewhere(root, oldest);
    if (latestLooks.get(root) !== look) return;
    await (isShown ? lua.withdraw() : lua.offer({ approval: cardOf(oldest) }));
  }

  /** Codex's terminal leaves a sub-agent's dialog open when another client has answered it. */
  async function reportDeadDialog({ root, thread }: Approval) {
    const screen = sessions.alive(root)?.screen;
    if (!screen || !thread?.parentId || store.topOf(thread) !== store.ofTerminal(root)) return;
    const isClear = () =>
      screen.view.kind === "composer" || approvals.of(root).length > 0 || undefined;
    if (await screen.within(TERMINAL_DIALOG_MS, isClear)) return;
    parts.log.notify(
      "info",
      "Codex's terminal still shows a request that is settled. Esc closes it.",
    );
  }

  const eventOf = ({ id, root, thread, prompt }: Approval) =>
    ({ root, thread_id: thread?.id, id, kind: prompt.kind }) as const;

  approvals.on("change", (root) =>
    status.setRequests(
      root,
      requestsOf(root).map(({ id }) => id),
      { isWaiting: requestsOf(root).some(({ deliver }) => !deliver) },
    ),
  );
  approvals.on("requested", (approval) => {
    if (!isRequest(approval)) return;
    const { root } = approval;
    status.emit("ApprovalRequested", eventOf(approval));
    status.announce(root, `Codex needs you. ${approval.prompt.title} See :CodexApprovals.`);
    void offerOldest(root);
  });
  approvals.on("resolved", (approval) => {
    void lua.close({ id: approval.id });
    if (!isRequest(approval)) return;
    // A refusal stops the turn, also where the terminal has not shown the dialog yet.
    const screen = sessions.alive(approval.root)?.screen;
    if (screen && !approval.deliver) screen.unsteadyAt = performance.now();
    void reportDeadDialog(approval);
    status.emit("ApprovalResolved", eventOf(approval));
    void offerOldest(approval.root);
  });

  parts.editor.on(terminalHidden, (root) => void offerOldest(root));

  parts.editor.on(chatViewChanged, (root) => void offerOldest(root));

  const NONE = fail("Codex is not waiting for an answer.");
  return [
    handle(requests.open, async ({ id }, { context }) => {
      const approval = approvals.get(id ?? context.approval ?? "") ?? approvals.of(context.root)[0];
      if (!approval) return NONE;
      const { changes } = approval.prompt;
      const files = changes && proposedFiles(approval.root, changes);
      await lua.open({ approval: { ...cardOf(approval), files } });
      return OK;
    }),

    // Only the request that was pending at the keypress: a newer one has not been seen.
    handle(requests.answer, ({ choice, id }, { context }) => {
      const approval = approvals.get(id ?? context.approval ?? "");
      if (!approval) return NONE;
      const { choices } = approval.prompt;
      const withRole = (role: string) => choices.find((each) => each.role === role);
      const chosen =
        typeof choice === "number"
          ? choices[choice - 1]
          : (withRole(choice) ?? (choice === "decline" ? withRole("cancel") : undefined));
      if (chosen) return approvals.answer(approval, chosen);
      return fail("Codex does not offer that answer here. See its choices with :CodexApprovals.");
    }),
  ];
}
