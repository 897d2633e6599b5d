// Raises the questions that Codex asks without stopping its turn. They arrive as thread items, and
// are answered with a message.
import { randomUUID } from "node:crypto";
import type { ItemOf } from "../appserver/items";
import { answersIn, questionId, readableReply, replyOf } from "../appserver/questions";
import { fail, OK } from "../base/outcome";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Approvals } from "./approvals";
import { approvalsLua } from "./contract";
import { askQuestions } from "./forms";
import type { Choice, Prompt } from "./prompt";

type Question = NonNullable<ItemOf<"agentMessage">["questions"]>[number];

/** The first nine options get the keys `g1` to `g9`. The "Answer" picker lists every option. */
const OPTIONS_WITH_KEYS = 9;

function promptOf({ title, options }: Question): Prompt {
  const labels = options ?? [];
  async function ask(dialogs: Dialogs) {
    const offered = labels.map((label) => ({ label, description: "" }));
    const question = {
      id: "only",
      question: title,
      options: offered,
      isOther: true,
      isSecret: false,
    };
    const answer = (await askQuestions(dialogs, [question]))?.answers.only?.answers[0];
    return answer?.trim() ? { answer } : undefined;
  }
  const option = (label: string): Choice => ({
    role: "other",
    label,
    result: () => ({ answer: label }),
  });
  return {
    kind: "question",
    title: "Codex has a question",
    lines: [title, ...labels.slice(OPTIONS_WITH_KEYS).map((label) => `  • ${label}`)],
    choices: [
      ...labels.slice(0, OPTIONS_WITH_KEYS).map(option),
      { role: "accept", label: "Answer", result: ask },
      { role: "decline", label: "Give no answer", result: () => ({}) },
    ],
  };
}

/** As in Codex's terminal, a question is open until it is answered or its turn ends. */
export function raiseQuestions(parts: {
  editor: Editor;
  store: ThreadStore;
  approvals: Approvals;
}) {
  const { store, approvals } = parts;
  const lua = parts.editor.module(approvalsLua);
  /**
   * The questions already raised. The server reports an item when it starts and when it completes.
   */
  const raised = new WeakMap<Thread, Set<string>>();

  function raise(thread: Thread, questionItemId: string, question: Question) {
    const seen = raised.get(thread) ?? new Set();
    if (seen.has(questionItemId)) return;
    raised.set(thread, seen.add(questionItemId));
    approvals.raise(
      { id: `${thread.id}:${questionItemId}`, thread, prompt: promptOf(question) },
      async ({ answer }: { answer?: string }) => {
        if (answer === undefined) return OK;
        const message = replyOf([{ answer, question: question.title, questionItemId }]);
        const reply = { thread_id: thread.id, key: randomUUID(), message };
        const owner = store.ownerOf(thread);
        if (!owner)
          return fail("That thread is no longer in a conversation. Open it with :CodexThreads.");
        await lua.reply({ conversation: owner.id, reply, text: readableReply(message) });
        return OK;
      },
    );
  }

  store.on("item", (thread, item) => {
    if (item.type === "agentMessage") {
      item.questions?.forEach((each, index) => raise(thread, questionId(item.id, index), each));
    } else if (item.type === "userMessage") {
      for (const { questionItemId } of item.content.flatMap(({ text }) => answersIn(text ?? ""))) {
        approvals.withdraw(`${thread.id}:${questionItemId}`);
      }
    }
  });
  store.on("turnEnd", (thread) => raised.delete(thread));
}
