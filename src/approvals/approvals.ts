import { EventEmitter } from "node:events";
import * as z from "zod";
import type { Link } from "../appserver/link";
import type { ServerRequest } from "../appserver/requests";
import type { Dialogs } from "../editor/dialogs";
import type { Log } from "../editor/log";
import type { Pending } from "../host/pending";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Conversation, Conversations } from "../project/conversations";
import type { Sessions } from "../terminal/sessions";
import { pauseGoal } from "../threads/interrupt";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { readable, type Choice, type Prompt } from "./prompt";
import { TypedAnswers } from "./typed-answers";
import { promptOf } from "./wording";

export interface Approval {
  /** Stays the same when the host restarts, and differs between any two approvals. */
  id: string;
  conversation: Conversation;
  /**
   * Absent for a question that comes before the conversation has a thread, such as folder trust.
   */
  thread?: Thread;
  request: Pick<ServerRequest, "id" | "answer" | "leave">;
  /**
   * Sends the answer to a question that Codex does not wait for. Such an answer is sent even if the
   * question has closed meanwhile.
   */
  deliver?: (result: object) => Promise<Outcome>;
  prompt: Prompt;
}

type OnThread = Omit<Approval, "conversation"> & { thread: Thread };

const ownerSchema = z.object({ threadId: z.string(), turnId: z.string().nullish() });

interface Parts {
  link: Pick<Link, "on" | "events" | "kind" | "request">;
  conversations: Conversations;
  sessions: Sessions;
  store: ThreadStore;
  dialogs: Dialogs;
  log: Log;
  pending: Pick<Pending, "keep">;
}

/** The approvals that wait for the user. Only `answer` ever accepts one. */
export class Approvals extends EventEmitter<{
  requested: [Approval];
  resolved: [Approval];
  change: [Conversation];
}> {
  private readonly pending = new Map<string, Approval>();
  /** Approvals on threads that no conversation owns. They are shown if one claims the thread. */
  private readonly others = new Set<OnThread>();
  /** What the user had typed for an approval before backing out of its dialogs. */
  private readonly typed = new WeakMap<Approval, TypedAnswers>();
  private questions = 0;

  constructor(private readonly parts: Parts) {
    super();
    const { link, store } = parts;
    link.on("request", (request) => this.receive(request));
    link.on("disconnected", () => this.drop(() => true));
    link.events.on("serverRequest/resolved", ({ threadId, requestId }) =>
      this.drop(({ thread, request }) => thread?.id === threadId && request.id === requestId),
    );
    store.on("turnEnd", (ended) => this.drop(({ thread }) => thread === ended));
    store.on("claimed", () => {
      const waiting = [...this.others];
      this.others.clear();
      for (const approval of waiting) this.hold(approval);
    });
    parts.conversations.on("close", (closed) => {
      for (const { id } of this.of(closed)) this.withdraw(id);
    });
  }

  /** First the approvals that block a turn, then the rest, each oldest first. */
  all(): Approval[] {
    return [...this.pending.values()].sort((a, b) => Number(!!a.deliver) - Number(!!b.deliver));
  }

  of(conversation: Conversation): Approval[] {
    return this.all().filter((approval) => approval.conversation === conversation);
  }

  get(id: string): Approval | undefined {
    return this.pending.get(id);
  }

  async answer(approval: Approval, choice: Choice): Promise<Outcome> {
    const typed = this.typed.get(approval) ?? new TypedAnswers();
    this.typed.delete(approval);
    const result = await choice.result(typed.through(this.parts.dialogs));
    if (result && approval.deliver) {
      this.withdraw(approval.id);
      return approval.deliver(result);
    }
    const { conversation, thread, prompt } = approval;
    const stopsTurn = choice.role === "cancel" && prompt.kind !== "elicitation";
    if (stopsTurn) await this.parts.sessions.alive(conversation)?.screen.makeWayForStop();
    if (!this.pending.has(approval.id)) {
      return fail(`That request was answered elsewhere.${this.saveTyped(approval, typed)}`);
    }
    if (!result) {
      this.typed.set(approval, typed);
      return fail("The request is still pending. Return to it with :CodexApprovals.");
    }
    approval.request.answer(result);
    this.drop((each) => each === approval);
    return thread && stopsTurn ? pauseGoal(this.parts.link, thread) : OK;
  }

  /**
   * Asks a question that the host raises for Codex, such as folder trust. `answer` resolves to
   * undefined if the question is withdrawn.
   */
  ask(conversation: Conversation, prompt: Prompt): { answer: Promise<unknown>; withdraw(): void } {
    this.questions += 1;
    const id = `${process.pid}:${this.questions}`;
    return {
      answer: new Promise((resolve) => {
        const request = { id, answer: resolve, leave: () => resolve(undefined) };
        this.show({ id, conversation, request, prompt: readable(prompt) });
      }),
      withdraw: () => this.withdraw(id),
    };
  }

  /** Asks a question that Codex does not wait for. `deliver` sends the answer. */
  raise(
    { id, thread, prompt }: { id: string; thread: Thread; prompt: Prompt },
    deliver: NonNullable<Approval["deliver"]>,
  ): void {
    const request = { id, answer() {}, leave() {} };
    this.hold({ id, thread, request, deliver, prompt: readable(prompt) });
  }

  withdraw(id: string): void {
    this.drop((each) => each.id === id);
  }

  /**
   * Puts an answer that was typed but not sent into :CodexQueue. Returns a sentence that tells the
   * user so, or "" if nothing was typed.
   */
  private saveTyped({ conversation: { root } }: Approval, typed: TypedAnswers | undefined): string {
    if (!typed?.text) return "";
    this.parts.pending.keep(typed.text, root, "an answer to a request that was closed");
    return " What you typed is kept in :CodexQueue.";
  }

  private receive(request: ServerRequest): void {
    const { link, store, log } = this.parts;
    const owner = ownerSchema.safeParse(request.params).data;
    const thread = store.get(owner?.threadId ?? "");
    const patchOf = (itemId: string) => {
      const item = thread?.running.get(itemId);
      return item?.type === "fileChange" ? item.changes : undefined;
    };
    const prompt = promptOf(request.method, request.params, patchOf);
    // A sub-agent can ask before the store knows its thread. The server sends the approval again
    // once the host subscribes to that thread.
    if (prompt && !thread) return request.leave();
    if (!thread || !prompt) {
      const hasOtherClient = !thread || store.topOf(thread).hasOtherClient;
      if (link.kind === "shared" && hasOtherClient) return request.leave();
      log.notify(
        "warn",
        `Refused Codex's request ${request.method}: only its terminal can answer.`,
      );
      return request.refuse(`codex.nvim does not support ${request.method}`);
    }
    const id = `${thread.id}:${owner?.turnId}:${request.id}`;
    // The server sends a thread's open approvals again after each `thread/resume`.
    if ([...this.pending.values(), ...this.others].some((each) => each.id === id))
      return request.leave();
    this.hold({ id, thread, request, prompt });
  }

  private hold(approval: OnThread): void {
    const conversation = this.parts.store.ownerOf(approval.thread);
    if (conversation) this.show({ ...approval, conversation });
    else this.others.add(approval);
  }

  private show(approval: Approval): void {
    this.pending.set(approval.id, approval);
    this.emit("change", approval.conversation);
    this.emit("requested", approval);
  }

  private drop(matches: (approval: Approval | OnThread) => boolean): void {
    for (const approval of [...this.others].filter(matches)) {
      approval.request.leave();
      this.others.delete(approval);
    }
    for (const approval of [...this.pending.values()].filter(matches)) {
      approval.request.leave();
      if (!this.pending.delete(approval.id)) continue;
      const kept = this.saveTyped(approval, this.typed.get(approval));
      if (kept) this.parts.log.notify("info", `Codex no longer waits for your answer.${kept}`);
      this.emit("change", approval.conversation);
      this.emit("resolved", approval);
    }
  }
}
