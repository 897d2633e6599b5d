import { proposedFiles, summaryOf } from "../diff/preview";
import { handle, type Handler } from "../host/request";
import { unambiguousLine } from "../base/visible";
import type { Log } from "../editor/log";
import type { Editor } from "../editor/editor";
import { fail, OK } from "../base/outcome";
import type { StatusPublisher } from "../status/publisher";
import type { Sessions } from "../terminal/sessions";
import type { ThreadStore } from "../threads/store";
import type { Approval, Approvals } from "./approvals";
import { terminalHidden, windowLua } from "../terminal/contract";
import { approvalsLua, requests, type Card } from "./contract";
import type { Choice } from "./prompt";

/** Codex holds its own dialog back for a second after the user has typed. */
const TERMINAL_DIALOG_MS = 2000;

/** Two keys each, so that one meant for something else cannot answer. */
const KEYS: Partial<Record<Choice["role"], string>> = {
  accept: "ga",
  session: "gs",
  decline: "gd",
  cancel: "gx",
};

function cardOf({ id, root, thread, prompt }: Approval): Card {
  let others = 0;
  return {
    ...{ id, root, title: prompt.title },
    lines: [
      ...(thread?.agentName ? [`Agent: ${unambiguousLine(thread.agentName)}`] : []),
      ...prompt.lines,
      ...(prompt.changes ?? []).map((change) => summaryOf(root, change)),
    ],
    choices: prompt.choices.map(({ role, label }) => ({
      key: KEYS[role] ?? `g${++others}`,
      label,
    })),
  };
}

/** Shows requests in the editor, and returns the handlers that open and answer them. */
export function presentApprovals(parts: {
  editor: Editor;
  approvals: Approvals;
  sessions: Sessions;
  status: StatusPublisher;
  store: ThreadStore;
  log: Log;
}): Handler[] {
  const { approvals, sessions, status, store } = parts;
  const lua = parts.editor.module(approvalsLua);
  const terminals = parts.editor.module(windowLua);
  // A host that crashed may have left one open.
  void lua.close({});

  async function terminalShows({ root, thread }: Approval): Promise<boolean> {
    const session = sessions.alive(root);
    const isThere = thread && store.topOf(thread) === store.ofTerminal(root);
    if (!session || !isThere || !(await terminals.is_in_view({ buf: session.buf }))) return false;
    const never = new AbortController().signal;
    const look = () => session.screen.view.kind === "dialog" || undefined;
    return (await session.screen.until(look, never, TERMINAL_DIALOG_MS)) ?? false;
  }

  async function offerOldest(root: string) {
    const [oldest] = approvals.of(root);
    // A card could cover the terminal's dialog, whose Enter would then answer something else.
    const shown = await Promise.all(approvals.of(root).map(terminalShows));
    if (shown.includes(true)) await lua.withdraw();
    else if (oldest && approvals.get(oldest.id)) await lua.offer({ approval: cardOf(oldest) });
  }

  /** Codex's terminal leaves a sub-agent's dialog open when another client has answered it. */
  async function reportDeadDialog({ root, thread }: Approval) {
    const screen = sessions.alive(root)?.screen;
    if (!screen || !thread?.parentId || store.topOf(thread) !== store.ofTerminal(root)) return;
    const isClear = () =>
      screen.view.kind === "composer" || approvals.of(root).length > 0 || undefined;
    if (await screen.until(isClear, new AbortController().signal, TERMINAL_DIALOG_MS)) return;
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
      approvals.of(root).map(({ id }) => id),
    ),
  );
  approvals.on("requested", (approval) => {
    const { root } = approval;
    status.emit("ApprovalRequested", eventOf(approval));
    status.announce(root, `Codex needs you. ${approval.prompt.title} See :CodexApprovals.`);
    void offerOldest(root);
  });
  approvals.on("resolved", (approval) => {
    void lua.close({ id: approval.id });
    void reportDeadDialog(approval);
    status.emit("ApprovalResolved", eventOf(approval));
    void offerOldest(approval.root);
  });

  parts.editor.on(terminalHidden, (root) => void offerOldest(root));

  const NONE = fail("Codex is not waiting for an answer.");
  return [
    handle(requests.open, async (_, { context }) => {
      const approval = approvals.get(context.approval ?? "") ?? approvals.of(context.root)[0];
      if (!approval) return NONE;
      const { changes } = approval.prompt;
      const files = changes && proposedFiles(approval.root, changes);
      await lua.open({ approval: { ...cardOf(approval), files } });
      return OK;
    }),

    // Only the request that was pending at the keypress: a newer one has not been seen.
    handle(requests.answer, ({ choice }, { context }) => {
      const approval = approvals.get(context.approval ?? "");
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
