import * as z from "zod";
import { proposedFiles, summaryOf, type FileView } from "../changes/preview";
import { action, type Action } from "../commands/request";
import { unambiguousLine } from "../context/visible";
import type { Editor } from "../editor/editor";
import { fail, OK } from "../outcome";
import type { Board } from "../status/board";
import type { Sessions } from "../terminal/sessions";
import type { ThreadStore } from "../threads/store";
import type { Approval, Approvals } from "./approvals";
import type { Choice } from "./prompt";

/** Codex holds its own dialog back for a second after the user has typed. */
const TERMINAL_DIALOG_MS = 2000;

interface Card {
  id: string;
  root: string;
  title: string;
  lines: string[];
  choices: Pick<Choice, "role" | "label">[];
  files?: FileView[];
}

interface LuaApprovals {
  /** Shows the card without entering it. */
  offer(card: Card): void;
  open(card: Card): void;
  close(id?: string): void;
  is_in_view(buf: number): boolean;
}

function cardOf({ id, root, thread, prompt }: Approval): Card {
  return {
    ...{ id, root, title: prompt.title },
    lines: [
      ...(thread?.agentName ? [`Agent: ${unambiguousLine(thread.agentName)}`] : []),
      ...prompt.lines,
      ...(prompt.changes ?? []).map((change) => summaryOf(root, change)),
    ],
    choices: prompt.choices.map(({ role, label }) => ({ role, label })),
  };
}

/** Shows requests in the editor, and returns the actions that open and answer them. */
export function presentApprovals(parts: {
  editor: Editor;
  approvals: Approvals;
  sessions: Sessions;
  board: Board;
  store: ThreadStore;
}): Record<string, Action> {
  const { approvals, sessions, board, store } = parts;
  const lua = parts.editor.module<LuaApprovals>("approvals");
  // A host that crashed may have left one open.
  void lua.close();

  async function terminalShows({ root, thread }: Approval): Promise<boolean> {
    const session = sessions.alive(root);
    const isThere = thread && store.topOf(thread) === store.ofTerminal(root);
    if (!session || !isThere || !(await lua.is_in_view(session.buf))) return false;
    const never = new AbortController().signal;
    const look = () => session.screen.view.kind === "dialog" || undefined;
    return (await session.screen.until(look, never, TERMINAL_DIALOG_MS)) ?? false;
  }

  async function offerOldest(root: string) {
    const [oldest] = approvals.of(root);
    if (!oldest || (await terminalShows(oldest))) return;
    if (approvals.get(oldest.id)) await lua.offer(cardOf(oldest));
  }

  const eventOf = ({ id, root, thread, prompt }: Approval) =>
    ({ root, thread_id: thread?.id, id, kind: prompt.kind }) as const;

  approvals.on("requested", (approval) => {
    const { root } = approval;
    board.emit("ApprovalRequested", eventOf(approval));
    board.announce(root, `Codex needs you. ${approval.prompt.title} See :CodexApprovals.`);
    if (approvals.of(root).length === 1) void offerOldest(root);
  });
  approvals.on("resolved", (approval) => {
    void lua.close(approval.id);
    board.emit("ApprovalResolved", eventOf(approval));
    void offerOldest(approval.root);
  });

  parts.editor.on("hidden", z.string(), (root) => void offerOldest(root));

  const NONE = fail("Codex is not waiting for an answer.");
  return {
    approvals: action({}, async (_, { context }) => {
      const approval = approvals.get(context.approval ?? "") ?? approvals.of(context.root)[0];
      if (!approval) return NONE;
      const { changes } = approval.prompt;
      const files = changes && proposedFiles(approval.root, changes);
      await lua.open({ ...cardOf(approval), files });
      return OK;
    }),

    // Only the request that was pending at the keypress: a newer one has not been seen.
    answer: action({ choice: z.union([z.string(), z.number()]) }, ({ choice }, { context }) => {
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
  };
}
