// Follows what each sub-agent is doing and has changed. The parent's thread gives little more than
// its name.
import { timeOfId } from "../appserver/ids";
import type { FileChange, Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { succeed, type Result } from "../base/outcome";
import { unambiguousLine } from "../base/visible";
import { countPatches } from "../diff/counts";
import { recentTurns } from "../threads/history";
import type { ThreadStore } from "../threads/store";
import { renderFiles } from "./render-files";
import { detail } from "./render-parts";
import type { Row } from "./rows";

const READ_TURNS = 50;
const STATES: Record<string, string> = {
  completed: "done",
  interrupted: "stopped",
  failed: "failed",
};

interface Agent {
  name?: string;
  /** How the agent's last turn ended, from its own thread or from its parent's. */
  last?: Pick<Turn, "status" | "error">;
  /** The patches that the agent applied, by item id. */
  patches: Map<string, FileChange[]>;
  children: Set<string>;
}

/** The threads of the sub-agents that an item is about. */
export function agentsIn(item: Item): string[] {
  if (item.type === "subAgentActivity")
    return item.agentPath === "/root" ? [] : [item.agentThreadId];
  const isSpawn = item.type === "collabAgentToolCall" && item.tool === "spawnAgent";
  return (isSpawn && item.receiverThreadIds) || [];
}

export const agentName = (path: string): string => path.replace(/^\/root\//, "");

/** Newest first. A forked agent's history begins with its parent's turns, which are left out. */
export async function ownTurnsOf(link: Link, threadId: string): Promise<Result<Turn[]>> {
  const history = await recentTurns(link, threadId, READ_TURNS);
  const isOwn = ({ id }: Turn) => (timeOfId(id) ?? Infinity) >= (timeOfId(threadId) ?? 0);
  return history.ok ? succeed(history.value.filter(isOwn)) : history;
}

/** The sub-agents of one thread. */
export class SubAgents {
  private readonly agents = new Map<string, Agent>();

  constructor(
    private readonly root: string,
    private readonly parts: { link: Link; store: ThreadStore },
    private readonly onChange: () => void,
  ) {}

  /** Takes note of an item that names sub-agents. */
  meet(item: Item): void {
    for (const id of agentsIn(item)) {
      const known = this.agents.get(id);
      const agent: Agent = known ?? { patches: new Map(), children: new Set() };
      this.agents.set(id, agent);
      if (item.type === "subAgentActivity") {
        agent.name = agentName(item.agentPath);
        if (item.kind in STATES) agent.last ??= { status: item.kind };
      }
      if (!known) void this.read(id, agent);
    }
  }

  onItem(threadId: string, item: Item): void {
    const agent = this.agents.get(threadId);
    if (agent && this.note(agent, item)) this.onChange();
  }

  onTurnEnd(threadId: string, { status, error }: Turn): void {
    const agent = this.agents.get(threadId);
    if (!agent) return;
    agent.last = { status, error };
    this.onChange();
  }

  render(id: string): Row[] {
    const agent = this.agents.get(id);
    if (!agent) return [];
    const state = this.stateOf(id, agent);
    const name = unambiguousLine(agent.name ?? "");
    const text = ["Agent", name, state && `· ${state}`];
    const below = [...agent.children].flatMap((child) => this.render(child));
    return [
      {
        text: text.filter(Boolean).join(" "),
        style: state === "failed" ? "CodexError" : "CodexTool",
        action: { request: "chat_agent", args: { thread_id: id, name } },
      },
      ...(state === "failed" ? detail(agent.last?.error?.message) : []),
      ...renderFiles(this.root, countPatches([...agent.patches.values()].flat())),
      ...below.map((row) => ({ ...row, text: `  ${row.text}` })),
    ];
  }

  private stateOf(id: string, { last }: Agent): string | undefined {
    const thread = this.parts.store.get(id);
    if (thread?.activity === "waiting") return "needs you";
    const isStarting = thread && (!last || last.status === "inProgress");
    if (thread?.turnId || isStarting) return "working …";
    return last && (STATES[last.status] ?? "stopped");
  }

  /** Takes in an item of the agent's own thread. Gives whether the agent must be drawn again. */
  private note(agent: Agent, item: Item): boolean {
    if (item.type === "fileChange" && item.status === "completed") {
      agent.patches.set(item.id, item.changes);
      return true;
    }
    // Only a start makes a child. An agent may also write to agents that others started.
    if (item.type === "subAgentActivity" && item.kind !== "started") return false;
    const children = agentsIn(item).filter((id) => !this.agents.has(id));
    for (const id of children) agent.children.add(id);
    this.meet(item);
    return children.length > 0;
  }

  /** Reads what the agent did before the chat heard of it. */
  private async read(threadId: string, agent: Agent): Promise<void> {
    const { link } = this.parts;
    const info = agent.name ? undefined : await link.request("thread/read", { threadId });
    if (info?.ok) agent.name ??= info.value.thread.agentNickname ?? undefined;
    const history = await ownTurnsOf(link, threadId);
    const turns = history.ok ? history.value : [];
    const heard = agent.patches;
    const [last] = turns;
    agent.patches = new Map();
    for (const item of turns.toReversed().flatMap(({ items }) => items)) this.note(agent, item);
    for (const [id, changes] of heard) agent.patches.set(id, changes);
    if (last && (!agent.last || last.status !== "inProgress")) {
      agent.last = { status: last.status, error: last.error };
    }
    this.onChange();
  }
}
