import { withShortPlaces } from "../appserver/findings";
import type { Item, ItemOf } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { Goal, Turn } from "../appserver/protocol";
import { countPatches, type TurnSummaries } from "../diff/counts";
import { goalPromptOf } from "../threads/goal";
import type { ThreadStore } from "../threads/store";
import type { Phase } from "../threads/thread";
import { MarkdownStream } from "./markdown-rows";
import { explainError } from "./remedies";
import { agentHeading, MOST_OUTPUT_CHARS } from "./render";
import { isReading } from "./render-command";
import { renderTurnFiles } from "./render-files";
import { isPrompt, opensTurn, renderUnprompted } from "./render-goal";
import { plain, type Row } from "./rows";
import { SubAgents } from "./sub-agents";
import type { Transcript } from "./transcript";
import { TurnLayout, type Block } from "./turn-layout";
import type { Usage } from "./usage";

/** Command output and reasoning are drawn whole each time, so at most this often. */
const REDRAW_MS = 100;

/** The notifications whose text goes to `ItemWriter.delta`. */
export const DELTAS = [
  "item/agentMessage/delta",
  "item/plan/delta",
  "item/reasoning/summaryTextDelta",
  "item/commandExecution/outputDelta",
] as const;

export interface WriterParts {
  link: Link;
  store: ThreadStore;
  summaries: TurnSummaries;
  usage: Usage;
}

interface Stream {
  markdown: MarkdownStream;
  length: number;
  /** The text that has come, and is not in the transcript yet. */
  unread: string;
}

/** Writes one thread's items into the transcript as they happen. */
export class ItemWriter {
  readonly agents: SubAgents;
  private readonly streams = new Map<string, Stream>();
  private readonly running = new Map<string, { item: Item; layout: TurnLayout }>();
  private layout: TurnLayout;
  /** By block key: the sub-agent that the block shows, and the rows that were last drawn, as JSON. */
  private readonly agentBlocks = new Map<string, { threadId: string; drawn: string }>();
  private counting: Promise<unknown> = Promise.resolve();
  private withheld: string | undefined;
  private goal: Goal | undefined;
  /** The turn that has begun, until its first item tells whether it has a prompt. */
  private opening: string | undefined;
  /** The turns that have no prompt, and that no goal has been found for. */
  private readonly unexplained = new Set<string>();
  private isReviewing = false;
  private isStopped = false;
  private readonly stale = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly transcript: Transcript,
    private readonly parts: WriterParts,
    /** A sub-agent's turns have no prompt of the user's, and its changes count as its parent's. */
    private readonly subject: "thread" | "agent" = "thread",
  ) {
    this.agents = new SubAgents(root, parts, () => this.redrawAgents());
    this.layout = this.newLayout();
  }

  /** Adds finished turns, given oldest first, above what is shown. */
  history(turns: Turn[]): void {
    const blocksOf = (turn: Turn) => {
      const layout = this.newLayout();
      for (const item of turn.items) this.agents.meet(item);
      const first = turn.items.find(opensTurn);
      const heading = first ? this.headingOf(turn.id, first) : [];
      return [...heading, ...layout.blocksOf(turn.items), ...this.endingOf(turn, layout)];
    };
    this.transcript.prepend(turns.flatMap(blocksOf));
    this.showRecorded(turns.map(({ id }) => id));
  }

  begin(turnId: string | undefined): void {
    this.opening = turnId;
  }

  /** Adds a turn that may still be running. `isComplete` says which of its items have ended. */
  replay(turn: Turn, isComplete: (item: Item) => boolean): void {
    this.begin(turn.id);
    for (const item of turn.items) {
      const isRunning = turn.status === "inProgress" && !isComplete(item);
      this.item(item, isRunning ? "started" : "completed");
    }
  }

  /** A thread's goal can become known after its turns have been drawn. */
  setGoal(goal: Goal | undefined): void {
    const isSame = goal?.createdAt === this.goal?.createdAt;
    this.goal = goal;
    for (const turnId of isSame ? [] : this.unexplained) {
      if (!goalPromptOf(goal, turnId)) continue;
      this.unexplained.delete(turnId);
      this.put({ key: `start:${turnId}`, rows: renderUnprompted(goal, turnId) });
    }
  }

  item(item: Item, phase: Phase): void {
    if (this.opening && opensTurn(item) && !this.running.has(item.id)) {
      for (const block of this.headingOf(this.opening, item)) this.put(block);
      this.opening = undefined;
    }
    if (item.type === "enteredReviewMode" || item.type === "exitedReviewMode") {
      this.isReviewing = item.type === "enteredReviewMode";
    }
    // During a review, the user message is Codex's own prompt to its reviewer.
    if (this.isReviewing && item.type === "userMessage") return;
    const streamed = this.streams.get(item.id);
    this.catchUp(item.id);
    this.streams.delete(item.id);
    // A command that ran on in the background belongs to an earlier turn.
    const { layout = this.layout, item: started } = this.running.get(item.id) ?? {};
    const own = { ...item };
    if (phase === "started") this.running.set(item.id, { item: own, layout });
    else this.running.delete(item.id);
    layout.place(own);
    this.agents.meet(item);
    if (item.type === "agentMessage") {
      const text = withShortPlaces(item.text, this.root);
      if (phase === "started") {
        this.transcript.put(item.id, []);
        return this.delta(item.id, text);
      }
      const isSameKind = started?.type === item.type && started.phase === item.phase;
      if (isSameKind && streamed?.length === text.length && !text.endsWith("\n")) return;
    }
    this.draw(item, layout);
  }

  /** Hides the item that waits for the user's approval, and shows the one that was hidden before. */
  withhold(itemId: string | undefined): void {
    for (const id of [this.withheld, itemId]) if (id) this.stale.add(id);
    this.withheld = itemId;
    this.redraw();
  }

  delta(id: string, text: string): void {
    const item = this.running.get(id)?.item;
    if (!item || text === "") return;
    if (item.type === "agentMessage") return this.stream(item, text);
    if (item.type === "plan") item.text += text;
    else if (item.type === "reasoning") item.summary = [item.summary.join("\n") + text];
    else if (item.type === "commandExecution") {
      item.aggregatedOutput = ((item.aggregatedOutput ?? "") + text).slice(-MOST_OUTPUT_CHARS);
    }
    if (this.stale.size === 0) setTimeout(() => this.redraw(), REDRAW_MS);
    this.stale.add(id);
  }

  end(turn: Turn): void {
    for (const id of this.streams.keys()) this.catchUp(id);
    this.streams.clear();
    this.opening = undefined;
    this.isReviewing = false;
    for (const block of this.endingOf(turn, this.layout, this.parts.usage.reset())) {
      this.transcript.reserve(block.key);
      this.put(block);
    }
    this.layout = this.newLayout();
    this.showRecorded([turn.id]);
    // A command may run on in the background, and report when it ends.
    for (const [id, { item }] of this.running) {
      if (item.type !== "commandExecution") this.running.delete(id);
    }
  }

  /**
   * Lists each turn's changed files from the journal. Until then they are counted from the turn's
   * patches, which miss what commands and sub-agents changed.
   */
  showRecorded(turnIds: string[]): void {
    const shown = turnIds.filter((id) => this.transcript.has(`files:${id}`));
    if (shown.length === 0) return;
    const show = async () => {
      for (const [id, summary] of await this.parts.summaries.of(this.root, shown)) {
        this.put({ key: `files:${id}`, rows: renderTurnFiles(this.root, id, summary) });
      }
    };
    // If the journal cannot be read, the count from the patches stays.
    this.counting = this.counting.then(show).catch(() => {});
  }

  redrawAgents(): void {
    for (const [key, { threadId, drawn }] of this.agentBlocks) {
      const rows = this.drawAgent(key, threadId);
      if (JSON.stringify(rows) !== drawn) this.put({ key, rows });
    }
  }

  /** Writes nothing more, because the transcript now shows another thread. */
  stop(): void {
    this.isStopped = true;
    this.streams.clear();
    this.running.clear();
  }

  private draw(item: Item, layout: TurnLayout): void {
    const hasBegun = item.type === "commandExecution" && (item.aggregatedOutput || isReading(item));
    if (item.id !== this.withheld || !this.running.has(item.id) || hasBegun) {
      return this.put(layout.blockOf(item));
    }
    this.transcript.reserve(item.id);
    this.put({ key: item.id, rows: [] });
  }

  private put({ key, rows }: Block): void {
    if (!this.isStopped) this.transcript.put(key, rows);
  }

  private newLayout(): TurnLayout {
    return new TurnLayout(this.root, (key, threadId) => this.drawAgent(key, threadId));
  }

  private drawAgent(key: string, threadId: string): Row[] {
    const rows = this.agents.render(threadId);
    this.agentBlocks.set(key, { threadId, drawn: JSON.stringify(rows) });
    return rows;
  }

  private headingOf(turnId: string, first: Item): Block[] {
    if (this.subject === "agent" || isPrompt(first)) return [];
    if (!goalPromptOf(this.goal, turnId)) this.unexplained.add(turnId);
    return [{ key: `start:${turnId}`, rows: renderUnprompted(this.goal, turnId) }];
  }

  private endingOf({ id, status, error }: Turn, layout: TurnLayout, reset?: string): Block[] {
    const stopped = status === "interrupted" ? plain("Interrupted", "CodexMuted") : [];
    const rows = error ? plain(explainError(error, reset), "CodexError") : stopped;
    const ending = { key: `end:${id}`, rows };
    if (this.subject === "agent") return [ending];
    const files = countPatches([...layout.patches.values()].flat());
    const changed = renderTurnFiles(this.root, id, { files, isUndone: false });
    return [ending, { key: `files:${id}`, rows: changed }];
  }

  private stream(item: ItemOf<"agentMessage">, text: string): void {
    const { id } = item;
    let stream = this.streams.get(id);
    if (!stream) {
      stream = { markdown: new MarkdownStream(), length: 0, unread: "" };
      this.streams.set(id, stream);
      this.transcript.put(id, [agentHeading(item), ...stream.markdown.feed("").rows]);
    }
    stream.length += text.length;
    // Text that comes while a long block is parsed is read in one go, so no backlog can grow.
    if (stream.unread === "") setImmediate(() => this.catchUp(id));
    stream.unread += text;
  }

  private catchUp(id: string): void {
    const stream = this.streams.get(id);
    if (!stream?.unread) return;
    const { remove, rows } = stream.markdown.feed(stream.unread);
    stream.unread = "";
    this.transcript.extend(id, remove, rows);
  }

  private redraw(): void {
    for (const id of this.stale) {
      const running = this.running.get(id);
      if (running) this.draw(running.item, running.layout);
    }
    this.stale.clear();
  }
}
