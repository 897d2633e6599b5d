import type { Goal, Turn } from "../appserver/protocol";
import type { Editor } from "../editor/editor";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { CLOSED, type Conversation } from "../project/conversations";
import { NOT_TRUSTED } from "../threads/folder-trust";
import type { Follower } from "../threads/follower";
import { outerTurns } from "../threads/history";
import type { Opener } from "../threads/opener";
import { unmetArguments } from "../threads/profile";
import type { SavedThreads } from "../threads/saved";
import type { ItemEvent, Thread } from "../threads/thread";
import { chatLua, type Written } from "./contract";
import { factsOf, type DefaultEffort } from "./facts";
import type { Login } from "./login";
import { LOCKED, openFirstThread } from "./first-thread";
import { userMessage } from "./render";
import { muted } from "./render-parts";
import { plain, type Row } from "./rows";
import { ItemWriter, type WriterParts } from "./item-writer";
import { renderGoal } from "./render-goal";
import { packed, Transcript } from "./transcript";
import type { Warnings } from "./warnings";

const PAGE_TURNS = 20;
const ELSEWHERE = fail("Another conversation has that thread open. Go to it with :CodexThreads.");

export interface ChatParts extends WriterParts {
  editor: Editor;
  warnings: Warnings;
  defaultEffort: DefaultEffort;
  follower: Follower;
  login: Login;
  opener: Opener;
  saved: SavedThreads;
}

const head = (text: string): Row => ({ text, style: "CodexMuted" });

/** One conversation's chat. It chooses the thread to show, and fills the transcript with it. */
export class Chat {
  readonly root: string;
  readonly transcript: Transcript;
  writer: ItemWriter;
  thread: Thread | undefined;
  /** Neovim has missed edits of the transcript, as when its buffer was wiped. */
  isBufferBehind = false;
  /** By message key: sent messages that Codex has not read yet, so that no history has them. */
  private readonly waiting = new Map<string, { threadId: string; rows: Row[] }>();
  /** Items that arrive while a thread is being resumed. The reply to the resume may lack them. */
  private missed: ItemEvent[] | undefined;
  /** Codex's cursor for the next page of older turns, if there are any. */
  private earlier: string | undefined;
  /** The item that the approval at the end of the transcript asks about. */
  private askedItem: string | undefined;
  /** The facts that Lua last got, as JSON. */
  private described = "";
  /** The goal as the transcript last showed it. */
  private shownGoal: Goal | undefined;
  private lastWork: Promise<unknown> = Promise.resolve();
  private unfinishedWork = 0;
  /**
   * If the user refuses to trust the folder, the messages queued behind that question are refused
   * too.
   */
  private isRefused = false;
  /** What /ide last chose, if it has run in this host. */
  private withIde: boolean | undefined;
  private readonly lua;
  readonly limits = () => this.parts.usage.limits();
  readonly facts = () => factsOf(this.thread, this.limits(), this.parts.defaultEffort);

  constructor(
    readonly conversation: Conversation,
    private readonly parts: ChatParts,
  ) {
    this.root = conversation.root;
    this.lua = parts.editor.module(chatLua);
    this.transcript = new Transcript(async (edits, isRushing) => {
      const isApplied = await this.lua.edit({
        conversation: conversation.id,
        edits: edits.map(packed),
        is_rushing: isRushing,
      });
      if (!isApplied) this.isBufferBehind = true;
    });
    this.writer = new ItemWriter(this.root, this.transcript, parts);
    this.startOver(head("Preparing…"));
  }

  /** Runs `work` after whatever the chat is already doing, so that messages stay in order. */
  inOrder<T>(work: () => T | Promise<T>): Promise<T> {
    this.unfinishedWork++;
    const done = this.lastWork.then(work).finally(() => {
      this.unfinishedWork--;
      if (this.unfinishedWork === 0) this.isRefused = false;
    });
    this.lastWork = done.catch(() => {});
    return done;
  }

  /** Offers a login to a user who has none, and holds the chat's later work until they have answered. */
  waitForLogin(): void {
    const login = this.parts.login.ensure();
    void this.inOrder(() => login);
  }

  /** The thread to send on. That is the one shown, or else the one that `openFirstThread` chooses. */
  async ready(): Promise<Result<Thread>> {
    if (this.conversation.isClosed) return CLOSED;
    const ready = this.isRefused ? NOT_TRUSTED : await this.choose();
    this.isRefused = ready === NOT_TRUSTED;
    return this.conversation.isClosed ? CLOSED : ready;
  }

  private async choose(): Promise<Result<Thread>> {
    const { login, store } = this.parts;
    const usable = await login.check();
    if (!usable.ok) return usable;
    const { thread } = this;
    const isLive = thread && store.get(thread.id) === thread;
    if (isLive && (thread.isSubscribed || !thread.hasTurns)) return succeed(thread);
    if (thread?.hasTurns) return this.show(thread.id);
    if (thread) return this.startNew();
    return openFirstThread(this, this.parts);
  }

  /** Stops showing the thread, so that the next `ready` chooses one afresh. */
  release(): void {
    this.writer.stop();
    this.thread = undefined;
    this.earlier = undefined;
    this.parts.store.show(this.conversation, "chat", undefined);
    this.startOver(head("Preparing…"));
    this.parts.store.emit("change", this.root);
  }

  async show(threadId: string): Promise<Result<Thread>> {
    if (this.isRefused) return NOT_TRUSTED;
    const { store, opener } = this.parts;
    const usable = await this.parts.login.check();
    if (!usable.ok) return usable;
    const known = store.get(threadId);
    const { owner = this.conversation } = known ?? {};
    const isShownThere = [owner.threadIds.chat, owner.threadIds.terminal].includes(threadId);
    if (owner !== this.conversation && isShownThere) return ELSEWHERE;
    // Resuming the shown thread again would lose a reply that is still streaming: the server lacks
    // its text.
    if (known?.isSubscribed && known === this.thread) return succeed(known);
    const missed: ItemEvent[] = [];
    this.missed = missed;
    const resumed = await opener.resume(this.conversation, threadId, PAGE_TURNS);
    this.missed = undefined;
    const thread = store.get(threadId);
    if (!resumed.ok && resumed.reason.includes("active writer")) return LOCKED;
    // A thread with no turn cannot be resumed; it is subscribed to when its first turn starts.
    if (!resumed.ok) return known && !known.hasTurns ? succeed(this.adopt(known, [])) : resumed;
    if (!thread) return fail("The thread has gone. Pick another with :CodexThreads.");
    thread.hasOtherClient = known?.hasOtherClient ?? false;
    const page = resumed.value.initialTurnsPage;
    const turns = page?.data ?? [];
    const inHistory = new Set(turns.slice(1).flatMap(({ items }) => items.map(({ id }) => id)));
    const news = missed.filter(([{ id }, item]) => id === threadId && !inHistory.has(item.id));
    return succeed(this.adopt(thread, turns, page?.nextCursor ?? undefined, news));
  }

  onItem(...event: ItemEvent): void {
    const [thread, item, phase] = event;
    this.missed?.push(event);
    if (thread.id === this.thread?.id) this.writer.item(item, phase);
    else this.writer.agents.onItem(thread.id, item);
  }

  async startNew(): Promise<Result<Thread>> {
    const usable = await this.parts.login.check();
    const thread = usable.ok ? await this.parts.opener.start(this.conversation) : usable;
    return thread.ok ? succeed(this.adopt(thread.value, [])) : thread;
  }

  async loadEarlier(): Promise<Outcome> {
    const { thread, earlier: cursor } = this;
    if (!thread || !cursor) return OK;
    const params = { threadId: thread.id, cursor, limit: PAGE_TURNS, itemsView: "full" } as const;
    const page = await this.parts.link.request("thread/turns/list", params);
    if (!page.ok) return page;
    this.earlier = page.value.nextCursor ?? undefined;
    this.writer.history(outerTurns(page.value.data).toReversed());
    this.transcript.setHead(this.head());
    return OK;
  }

  showWaiting(thread: Thread, key: string, text: string): void {
    const rows = userMessage(text, thread.turnId ? " (waiting)" : "");
    this.waiting.set(key, { threadId: thread.id, rows });
    this.transcript.put(key, rows);
  }

  /** A message that Codex has read stays on screen, as an item of the thread. */
  endWaiting(key: string, { wasRead }: { wasRead: boolean }): void {
    this.waiting.delete(key);
    if (!wasRead) this.transcript.put(key, []);
  }

  /** Shows an approval at the end of the transcript, and hides the item that it asks about. */
  showApproval(rows: Row[], itemId?: string): void {
    this.askedItem = itemId;
    this.writer.withhold(itemId);
    this.transcript.setFoot(rows);
  }

  /** Puts a line from the plugin at the end of the transcript. */
  note(text: string, style = "CodexMuted"): void {
    if (!this.thread) this.startOver(head("Codex is not ready."));
    this.addRows(plain(text, style));
  }

  noteWithDetails(title: string, lines: string[]): void {
    this.addRows([...plain(title, "CodexWarning"), ...muted(lines.join("\n"))]);
  }

  addRows(rows: Row[]): void {
    this.transcript.put(`note:${performance.now()}`, rows);
  }

  /** Shows the goal at the end of the transcript, if more than its count of tokens has changed. */
  showGoal(): void {
    const goal = this.thread?.goal;
    const isSame = (["objective", "status", "tokenBudget"] as const).every(
      (field) => goal?.[field] === this.shownGoal?.[field],
    );
    this.shownGoal = goal;
    this.writer.setGoal(goal);
    if (this.thread && !isSame) this.addRows(renderGoal(goal));
  }

  showWarnings(): void {
    for (const { key, rows } of this.thread ? this.parts.warnings.takeNew(this.thread) : []) {
      if (!this.transcript.has(key)) this.transcript.put(key, rows);
    }
  }

  /** Whether a message carries the open files. After a restart of the host, only Lua's copy knows. */
  usesIde(message: Written): boolean {
    return this.withIde ?? message.with_ide;
  }

  setIde(isOn: boolean): void {
    this.withIde = isOn;
    void this.lua.set_ide({ conversation: this.conversation.id, is_on: isOn });
  }

  /** Sends the footer's facts to Lua, if they have changed. */
  describe(): void {
    const facts = this.facts();
    const family = this.thread ? this.parts.store.familyOf(this.thread) : [];
    const isHeldUp = family.some(({ activity }) => activity === "waiting");
    if (isHeldUp && facts.activity === "working") facts.activity = "waiting";
    if (this.described === JSON.stringify(facts)) return;
    this.described = JSON.stringify(facts);
    void this.lua.describe({ conversation: this.conversation.id, facts });
  }

  private startOver(top: Row): void {
    this.isBufferBehind = false;
    this.transcript.reset(top);
  }

  private head(): Row {
    return head(this.earlier ? "↑ Earlier turns: press Enter on this line" : "Start of the thread");
  }

  /**
   * Shows `thread` with its turns, which are given newest first. `news` are items that the turns
   * may lack.
   */
  private adopt(
    thread: Thread,
    [latest, ...older]: Turn[],
    earlier?: string,
    news: ItemEvent[] = [],
  ): Thread {
    this.thread = thread;
    this.earlier = earlier;
    this.writer.stop();
    this.writer = new ItemWriter(this.root, this.transcript, this.parts);
    this.writer.withhold(this.askedItem);
    this.shownGoal = undefined;
    this.startOver(this.head());
    this.writer.history(older.toReversed());
    for (const { key, rows } of this.parts.warnings.shown(thread)) this.transcript.put(key, rows);
    if (latest) this.writer.replay(latest, ({ id }) => thread.completed.has(id));
    for (const [, item, phase] of news) this.writer.item(item, phase);
    if (latest && latest.status !== "inProgress") this.writer.end(latest);
    for (const [key, { threadId, rows }] of this.waiting) {
      if (threadId === thread.id && !this.transcript.has(key)) this.transcript.put(key, rows);
    }
    this.showWarnings();
    void this.parts.usage.read();
    const unmet = unmetArguments(this.parts.link.plan(), thread);
    if (unmet) this.note(unmet, "CodexError");
    const unused = this.parts.link.plan().terminalOnly;
    if (unused.length > 0 && !thread.hasOtherClient) {
      this.note(
        `Only the terminal uses ${unused.join(" and ")}. Set that in Codex's config.toml for the chat.`,
      );
    }
    this.parts.store.show(this.conversation, "chat", thread);
    this.parts.follower.letGo();
    this.parts.store.emit("change", this.root);
    return thread;
  }
}
