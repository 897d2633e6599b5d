import type { Item } from "../appserver/items";
import type { Turn } from "../appserver/protocol";
import { withShortPlaces } from "../appserver/findings";
import type { Phase } from "../threads/thread";
import { AGENT_HEADING, explainError, MOST_OUTPUT_CHARS, renderItem } from "./render";
import { MarkdownStream, plain, type Row } from "./rows";
import type { Transcript } from "./transcript";

/** Command output and reasoning are drawn whole each time, so not too often. */
const REDRAW_MS = 100;

/** A message that we sent is on screen before the server has named it. */
const keyOf = (item: Item): string => (item.type === "userMessage" && item.clientId) || item.id;

function endingOf({ status, error }: Turn): Row[] {
  if (error) return plain(explainError(error), "CodexError");
  return status === "interrupted" ? plain("Interrupted", "CodexMuted") : [];
}

/** Writes one thread's items into the transcript as they happen. */
export class ItemWriter {
  private readonly streams = new Map<string, { markdown: MarkdownStream; length: number }>();
  private readonly running = new Map<string, Item>();
  private isReviewing = false;
  private readonly stale = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly transcript: Transcript,
  ) {}

  /** Finished turns, oldest first, above what is shown. */
  history(turns: Turn[]): void {
    const blocksOf = (turn: Turn) => [
      ...turn.items.map((item) => renderItem(this.root, item)),
      endingOf(turn),
    ];
    this.transcript.prepend(turns.flatMap(blocksOf));
  }

  item(item: Item, phase: Phase): void {
    if (item.type === "enteredReviewMode" || item.type === "exitedReviewMode") {
      this.isReviewing = item.type === "enteredReviewMode";
    }
    // This is Codex's own prompt to its reviewer.
    if (this.isReviewing && item.type === "userMessage") return;
    const streamed = this.streams.get(item.id);
    this.streams.delete(item.id);
    if (phase === "started") this.running.set(item.id, { ...item });
    else this.running.delete(item.id);
    if (item.type === "agentMessage") {
      const text = withShortPlaces(item.text, this.root);
      if (phase === "started") {
        this.transcript.put(item.id, []);
        return this.delta(item.id, text);
      }
      if (streamed?.length === text.length && !text.endsWith("\n")) return;
    }
    this.transcript.put(keyOf(item), renderItem(this.root, item));
  }

  delta(id: string, text: string): void {
    const item = this.running.get(id);
    if (!item || text === "") return;
    if (item.type === "agentMessage") return this.stream(id, text);
    if (item.type === "plan") item.text += text;
    else if (item.type === "reasoning") item.summary = [item.summary.join("\n") + text];
    else if (item.type === "commandExecution") {
      item.aggregatedOutput = ((item.aggregatedOutput ?? "") + text).slice(-MOST_OUTPUT_CHARS);
    }
    if (this.stale.size === 0) setTimeout(() => this.redraw(), REDRAW_MS);
    this.stale.add(id);
  }

  end(turn: Turn): void {
    this.streams.clear();
    this.isReviewing = false;
    this.transcript.put(`end:${turn.id}`, endingOf(turn));
    // A command may run on in the background, and report when it ends.
    for (const [id, item] of this.running) {
      if (item.type !== "commandExecution") this.running.delete(id);
    }
  }

  /** The transcript goes to another thread. */
  stop(): void {
    this.running.clear();
  }

  private stream(id: string, text: string): void {
    let stream = this.streams.get(id);
    if (!stream) {
      this.streams.set(id, (stream = { markdown: new MarkdownStream(), length: 0 }));
      this.transcript.put(id, [AGENT_HEADING, ...stream.markdown.feed("")]);
    }
    stream.length += text.length;
    this.transcript.extend(id, 1, stream.markdown.feed(text));
  }

  private redraw(): void {
    for (const id of this.stale) {
      const item = this.running.get(id);
      if (item) this.transcript.put(id, renderItem(this.root, item));
    }
    this.stale.clear();
  }
}
