import { proposedFiles } from "../diff/preview";
import { handle, type Handler } from "../host/request";
import type { Log } from "../editor/log";
import type { Editor } from "../editor/editor";
import { fail, OK } from "../base/outcome";
import type { Conversation, Conversations } from "../project/conversations";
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
  conversations: Conversations;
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
  const requestsOf = (conversation: Conversation) => approvals.of(conversation).filter(isRequest);

  async function terminalShows({ conversation, thread, deliver }: Approval): Promise<boolean> {
    const session = sessions.alive(conversation);
    const isThere = thread && store.topOf(thread) === store.ofTerminal(conversation);
    if (!session || !isThere || !(await terminals.is_in_view({ buf: session.buf }))) return false;
    const look = (view: View) =>
      view.kind === "dialog" ||
      (deliver && view.kind === "composer" && view.hasQuestion) ||
      undefined;
    return (await session.screen.within(TERMINAL_DIALOG_MS, look)) ?? false;
  }

  async function isShownElsewhere(conversation: Conversation, oldest: Approval): Promise<boolean> {
    if (await chatShows(oldest)) return true;
    // A card could cover the terminal's dialog, whose Enter would then answer something else.
    const shown = await Promise.all(
      requestsOf(conversation)
        .filter((each) => !each.deliver || each === oldest)
        .map(terminalShows),
    );
    return shown.includes(true) || chatShows(oldest);
  }

  /** A look can wait for the terminal, and must not overrule one that began after it. */
  const latestLooks = new WeakMap<Conversation, symbol>();

  async function offerOldest(conversation: Conversation) {
    const look = Symbol();
    latestLooks.set(conversation, look);
    const [oldest] = requestsOf(conversation);
    if (!oldest) return;
    const isShown = await isShownElsewhere(conversation, oldest);
    if (latestLooks.get(conversation) !== look) return;
    await (isShown ? lua.withdraw() : lua.offer({ approval: cardOf(oldest) }));
  }

  /** Codex's terminal leaves a sub-agent's dialog open when another client has answered it. */
  async function reportDeadDialog({ conversation, thread }: Approval) {
    const screen = sessions.alive(conversation)?.screen;
    if (!screen || !thread?.parentId || store.topOf(thread) !== store.ofTerminal(conversation))
      return;
    const isClear = () =>
      screen.view.kind === "composer" || approvals.of(conversation).length > 0 || undefined;
    if (await screen.within(TERMINAL_DIALOG_MS, isClear)) return;
    parts.log.notify(
      "info",
      "Codex's terminal still shows a request that is settled. Esc closes it.",
    );
  }

  const eventOf = ({ id, thread, prompt }: Approval) => ({
    thread_id: thread?.id,
    id,
    kind: prompt.kind,
  });

  approvals.on("change", (conversation) => {
    const open = requestsOf(conversation);
    status.setApprovals(conversation, {
      ids: open.map(({ id }) => id),
      isWaiting: open.some(({ deliver }) => !deliver),
    });
  });
  approvals.on("requested", (approval) => {
    if (!isRequest(approval)) return;
    const { conversation } = approval;
    status.emit(approval.conversation, "ApprovalRequested", eventOf(approval));
    status.announce(conversation, `Codex needs you. ${approval.prompt.title} See :CodexApprovals.`);
    void offerOldest(conversation);
  });
  approvals.on("resolved", (approval) => {
    void lua.close({ id: approval.id });
    if (!isRequest(approval)) return;
    // A refusal stops the turn, also where the terminal has not shown the dialog yet.
    const screen = sessions.alive(approval.conversation)?.screen;
    if (screen && !approval.deliver) screen.unsteadyAt = performance.now();
    void reportDeadDialog(approval);
    status.emit(approval.conversation, "ApprovalResolved", eventOf(approval));
    void offerOldest(approval.conversation);
  });

  function onViewChanged(id: string): void {
    const conversation = parts.conversations.get(id);
    if (conversation) void offerOldest(conversation);
  }
  parts.editor.on(terminalHidden, onViewChanged);
  parts.editor.on(chatViewChanged, onViewChanged);

  const NONE = fail("Codex is not waiting for an answer.");
  return [
    handle(requests.open, async ({ id }, { context, conversation }) => {
      const approval = approvals.get(id ?? context.approval ?? "") ?? approvals.of(conversation)[0];
      if (!approval) return NONE;
      const { changes } = approval.prompt;
      const files = changes && proposedFiles(approval.conversation.root, changes);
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
