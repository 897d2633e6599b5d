// Which block of the transcript each item of one turn goes into.
import type { FileChange, Item } from "../appserver/items";
import { renderItem } from "./render";
import { isReading, renderRun } from "./render-command";
import type { Row } from "./rows";
import { agentsIn } from "./sub-agents";

export interface Block {
  key: string;
  rows: Row[];
}

/** A message sent from the chat is shown under its own key before the server gives it an item id. */
const keyOf = (item: Item): string => (item.type === "userMessage" && item.clientId) || item.id;

export class TurnLayout {
  /** By item: the patches that were applied. */
  readonly patches = new Map<string, FileChange[]>();
  /**
   * By item id: the run that the item is in, or null. A run is a series of reads that is folded as
   * one.
   */
  private readonly runs = new Map<string, Map<string, Item> | null>();
  private openRun: Map<string, Item> | null = null;
  /** By a sub-agent's thread id: the key of its one block in this turn. */
  private readonly agentKeys = new Map<string, string>();

  constructor(
    private readonly root: string,
    private readonly drawAgent: (key: string, threadId: string) => Row[],
  ) {}

  /** Takes in an item. Whether it joins a run is decided the first time that it is seen. */
  place(item: Item): void {
    if (item.type === "fileChange" && item.status === "completed") {
      this.patches.set(item.id, item.changes);
    }
    if (!this.runs.has(item.id)) {
      if (isReading(item)) this.openRun ??= new Map();
      else if (item.type !== "reasoning") this.openRun = null;
      this.runs.set(item.id, this.openRun);
    }
    this.runs.get(item.id)?.set(item.id, item);
  }

  /** The block that a placed item is in. */
  blockOf(item: Item): Block {
    const render = (each: Item) => renderItem(this.root, each);
    const run = this.runs.get(item.id);
    if (run)
      return { key: [...run.keys()][0] ?? item.id, rows: renderRun([...run.values()], render) };
    const [agent] = agentsIn(item);
    if (!agent) return { key: keyOf(item), rows: render(item) };
    const key = this.agentKeys.get(agent) ?? item.id;
    this.agentKeys.set(agent, key);
    return { key, rows: this.drawAgent(key, agent) };
  }

  /** The blocks of a whole turn. */
  blocksOf(items: Item[]): Block[] {
    for (const item of items) this.place(item);
    const startsBlock = ({ id }: Item) => (this.runs.get(id)?.keys().next().value ?? id) === id;
    const blocks = items.filter(startsBlock).map((item) => this.blockOf(item));
    return [...new Map(blocks.map((block) => [block.key, block])).values()];
  }
}
