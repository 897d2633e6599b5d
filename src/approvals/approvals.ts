import { EventEmitter } from "node:events";
import * as z from "zod";
import type { Link } from "../appserver/link";
import type { ServerRequest } from "../appserver/requests";
import type { Dialogs } from "../editor/dialogs";
import type { Log } from "../editor/log";
import { fail, OK, type Outcome } from "../outcome";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { promptOf, type Choice, type Prompt } from "./prompt";

export interface Approval {
  /** The same for a restarted host, and never the same for two requests. */
  id: string;
  thread: Thread;
  request: ServerRequest;
  prompt: Prompt;
}

const ownerSchema = z.object({ threadId: z.string(), turnId: z.string().nullish() });

interface Parts {
  link: Pick<Link, "on" | "events" | "kind">;
  store: ThreadStore;
  dialogs: Dialogs;
  log: Log;
}

/** The requests that wait for the user. Only `answer` ever says yes to one. */
export class Approvals extends EventEmitter<{
  requested: [Approval];
  resolved: [Approval];
  change: [root: string];
}> {
  private readonly pending = new Map<string, Approval>();

  constructor(private readonly parts: Parts) {
    super();
    const { link, store } = parts;
    link.on("request", (request) => this.receive(request));
    link.on("disconnected", () => this.drop(() => true));
    link.events.on("serverRequest/resolved", ({ threadId, requestId }) =>
      this.drop(({ thread, request }) => thread.id === threadId && request.id === requestId),
    );
    store.on("turnEnd", (ended) => this.drop(({ thread }) => thread === ended));
  }

  of(root: string): Approval[] {
    return [...this.pending.values()].filter(({ thread }) => thread.root === root);
  }

  get(id: string): Approval | undefined {
    return this.pending.get(id);
  }

  async answer(approval: Approval, choice: Choice): Promise<Outcome> {
    const result = await choice.result(this.parts.dialogs);
    if (!this.pending.has(approval.id)) return fail("That request was answered elsewhere.");
    if (!result) return fail("The request is still pending. Return to it with :CodexApprovals.");
    approval.request.answer(result);
    this.drop((each) => each === approval);
    return OK;
  }

  private receive(request: ServerRequest): void {
    const { link, store, log } = this.parts;
    const owner = ownerSchema.safeParse(request.params).data;
    const thread = store.get(owner?.threadId ?? "");
    const patchOf = (itemId: string) => thread?.patches.get(itemId)?.changes;
    const prompt = promptOf(request.method, request.params, patchOf);
    if (!thread || !prompt) {
      if (link.kind === "shared" && (thread?.hasOtherClient ?? true)) return request.leave();
      log.notify(
        "warn",
        `Refused Codex's request ${request.method}: only its terminal can answer.`,
      );
      return request.refuse(`codex.nvim does not support ${request.method}`);
    }
    const id = `${thread.id}:${owner?.turnId}:${request.id}`;
    // Each resume sends the pending requests again.
    if (this.pending.has(id)) return request.leave();
    const approval = { id, thread, request, prompt };
    this.pending.set(id, approval);
    this.emit("change", thread.root);
    this.emit("requested", approval);
  }

  private drop(matches: (approval: Approval) => boolean): void {
    for (const approval of [...this.pending.values()].filter(matches)) {
      this.pending.delete(approval.id);
      approval.request.leave();
      this.emit("change", approval.thread.root);
      this.emit("resolved", approval);
    }
  }
}
