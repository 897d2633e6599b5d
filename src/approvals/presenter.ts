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
import { windowLua } from "../terminal/contract";
import { cardOf } from "./card";
import { approvalsLua, requests, viewsChanged } from "./contract";
import { showInChats, type ChatOf } from "./in-chat";

/** How long to wait for the terminal's own dialog, which Codex delays by a second after typing. */
const TERMINAL_DIALOG_MS = 2000;

/** Shows approvals in Neovim, and returns the handlers that open and answer them. */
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
  // A host that crashed may have left a card open.
  void lua.close({});

  const { editor, conversations, chatOf } = parts;
  const chatShows = showInChats({
    editor,
    conversations,
    approvals,
    store,
    chatOf,
    onChange: onViewsChanged,
  });
  /**
   * A proposed plan is offered only in the chat, and gets no card, count or event: the host cannot
   * tell when the user has declined it in the terminal.
   */
  const isCounted = ({ prompt }: Approval) => prompt.kind !== "plan";
  const countedOf = (conversation: Conversation) => approvals.of(conversation).filter(isCounted);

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

  /** Of each conversation only the first approval is offered, since commands answer that one. */
  async function approvalForCard(): Promise<Approval | undefined> {
    const counted = approvals.all().filter(isCounted);
    const firsts = counted.filter((each) => countedOf(each.conversation)[0] === each);
    const isInChat = await Promise.all(firsts.map(chatShows));
    const unseen = firsts.find((_, index) => !isInChat[index]);
    if (!unseen) return undefined;
    // Show no card while a terminal shows any approval's dialog. The card could cover that
    // dialog, and Enter would then answer an approval that the user cannot see.
    const isInTerminal = await Promise.all(
      counted.filter((each) => !each.deliver || each === unseen).map(terminalShows),
    );
    return isInTerminal.includes(true) ? undefined : unseen;
  }

  /** `updateCard` can wait for a terminal's screen. Only its latest call may show or close the card. */
  let latestCall: symbol | undefined;

  async function updateCard(): Promise<void> {
    const call = Symbol();
    latestCall = call;
    const approval = await approvalForCard();
    if (latestCall !== call) return;
    await (approval ? lua.offer({ approval: cardOf(approval) }) : lua.withdraw());
  }

  function onViewsChanged(): void {
    if (approvals.all().length > 0) void updateCard();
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

  const eventOf = ({ id, conversation, thread, prompt }: Approval) => ({
    task: conversation.task?.name,
    thread_id: thread?.id,
    id,
    kind: prompt.kind,
  });

  approvals.on("change", (conversation) => {
    const open = countedOf(conversation);
    status.setApprovals(conversation, {
      ids: open.map(({ id }) => id),
      isWaiting: open.some(({ deliver }) => !deliver),
    });
    void lua.set_count({ count: approvals.all().length });
    void updateCard();
  });
  approvals.on("requested", (approval) => {
    if (!isCounted(approval)) return;
    const { id, conversation, thread, prompt } = approval;
    status.emit(approval.conversation, "ApprovalRequested", eventOf(approval));
    status.announce(conversation, `Codex needs you. ${prompt.title} See :CodexApprovals.`);
    status.callIfAway(conversation, {
      kind: "request",
      message: `Codex needs you. ${prompt.title}`,
      id,
      threadName: thread && store.topOf(thread).name,
    });
  });
  approvals.on("resolved", (approval) => {
    void lua.close({ id: approval.id });
    if (!isCounted(approval)) return;
    // A refusal stops the turn, even if the terminal has not shown the dialog yet. Sends must
    // wait until the turn has stopped.
    const screen = sessions.alive(approval.conversation)?.screen;
    if (screen && !approval.deliver) screen.unsteadyAt = performance.now();
    void reportDeadDialog(approval);
    status.emit(approval.conversation, "ApprovalResolved", eventOf(approval));
  });

  editor.on(viewsChanged, onViewsChanged);
  store.on("terminal", onViewsChanged);
  sessions.on("close", onViewsChanged);

  const NONE = fail("Codex is not waiting for an answer.");
  return [
    handle(requests.open, async ({ id }, { context, conversation }) => {
      // Showing an approval answers nothing, so it may be that of one of the project's tasks.
      const inProject = parts.conversations
        .all()
        .filter(({ project }) => project === conversation.project);
      const waiting = [conversation, ...inProject].flatMap((each) => approvals.of(each));
      const approval = approvals.get(id ?? context.approval ?? "") ?? waiting[0];
      if (!approval) return NONE;
      const { changes } = approval.prompt;
      const files = changes && proposedFiles(approval.conversation.root, changes);
      await lua.open({ approval: { ...cardOf(approval), files } });
      return OK;
    }),

    // Answers only the approval that was pending at the keypress: the user has not seen a newer
    // one.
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
