import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { json } from "node:stream/consumers";

type Item = Record<string, unknown>;

/** One answer of the model: output items, or an HTTP failure. */
export interface Reply {
  items?: Item[];
  /** Streamed as an assistant message, one delta for each entry. */
  deltas?: string[];
  /** The reply begins only once this promise settles. */
  after?: Promise<unknown>;
  /** The stream stays open, after the deltas, until this promise settles. */
  hold?: Promise<unknown>;
  /** The sub-agent that this reply starts. */
  agent?: { name: string; replies: Reply[] };
  phase?: "commentary" | "final_answer";
  headers?: Record<string, string>;
  failure?: { status: number; body: unknown };
}

interface InputEntry {
  id?: string;
  role?: string;
  content?: { text?: string; type?: string }[];
  output?: string | { text?: string }[];
}

export interface ModelRequest {
  model: string;
  input: InputEntry[];
  prompt_cache_key: string;
  client_metadata?: Record<string, string>;
  reasoning?: { effort?: string };
}

/** Codex adds notes of its own as user messages, in XML. */
const CODEX_NOTE = /^<[a-z_]+>\n[^]*<\/[a-z_]+>\s*$/;

let lastId = 0;

function newId(): number {
  lastId++;
  return lastId;
}

export const say = (...deltas: string[]): Reply => ({ deltas });

/** A call of one of the few tools that a model in code mode is offered directly. */
export const callTool = (name: string, args: unknown, namespace?: string): Reply => ({
  items: [
    {
      type: "function_call",
      call_id: `call_${newId()}`,
      name,
      namespace,
      arguments: JSON.stringify(args),
    },
  ],
});

/**
 * A call in code mode: JavaScript that calls `tools`. Codex's default models use most tools this
 * way.
 */
export const exec = (code: string): Reply & { code: string } => ({
  code,
  items: [{ type: "custom_tool_call", call_id: `call_${newId()}`, name: "exec", input: code }],
});

export const useTool = (name: string, args: unknown) =>
  exec(`text(await tools.${name}(${JSON.stringify(args)}));`);

/** Several steps in one call. */
export const together = (...steps: { code: string }[]) =>
  exec(steps.map(({ code }) => code).join("\n"));

export const atOnce = (...steps: { code: string }[]) =>
  exec(`await Promise.all([${steps.map(({ code }) => `(async () => { ${code} })()`).join()}]);`);

export const run = (cmd: string) => useTool("exec_command", { cmd });

/**
 * A command that runs only after `release`. `Reply.hold` cannot delay a command, since Codex runs a
 * call as soon as it has received it. `first` runs at once, as part of the same command.
 */
export function runLater(folder: string, cmd: string, { first = "" } = {}) {
  const gate = join(folder, `gate-${newId()}`);
  // By default, Codex stops waiting for a command after ten seconds.
  const patient = { yield_time_ms: 30_000 };
  const waits = `until [ -e '${gate}' ]; do sleep 0.02; done; ${cmd}`;
  const { code } = useTool("exec_command", {
    cmd: first ? `${first}; ${waits}` : waits,
    ...patient,
  });
  const reply = { ...exec(`// @exec: ${JSON.stringify(patient)}\n${code}`), code };
  return { ...reply, release: () => writeFileSync(gate, "") };
}

export const askToRun = (cmd: string, justification = "The test needs it") =>
  useTool("exec_command", { cmd, sandbox_permissions: "require_escalated", justification });

export const applyPatch = (...body: string[]) =>
  useTool("apply_patch", ["*** Begin Patch", ...body, "*** End Patch"].join("\n"));

/** Starts a sub-agent, which gives `replies` on a thread of its own. */
export const spawnAgent = (name: string, ...replies: Reply[]): Reply => ({
  ...callTool(
    "spawn_agent",
    { task_name: name, message: `Work as ${name}`, fork_turns: "none" },
    "collaboration",
  ),
  agent: { name, replies },
});

export const waitForAgent = (): Reply => callTool("wait_agent", {}, "collaboration");

/** A reply that stays open until `release`. */
export function held(...deltas: string[]) {
  let release: (value?: unknown) => void;
  const hold = new Promise((resolve) => {
    release = resolve;
  });
  return { deltas, hold, release: () => release() };
}

export const textOf = (entry: InputEntry | undefined): string =>
  entry?.content?.map((part) => part.text ?? "").join("") ?? "";

/** The name of the sub-agent that made the request, if a sub-agent did. */
function agentOf({ client_metadata }: ModelRequest): string | undefined {
  const { agent_name = "" } = JSON.parse(client_metadata?.["x-codex-turn-metadata"] ?? "{}");
  return /^\/root\/(?:.*\/)?(.+)$/.exec(agent_name)?.[1];
}

async function stream(response: ServerResponse, reply: Reply): Promise<void> {
  await reply.after;
  if (reply.failure) {
    response.writeHead(reply.failure.status, {
      "content-type": "application/json",
      ...reply.headers,
    });
    response.end(JSON.stringify(reply.failure.body));
    return;
  }
  response.writeHead(200, { "content-type": "text/event-stream", ...reply.headers });
  const emit = (type: string, fields: Item) =>
    response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`);
  const id = `resp_${newId()}`;
  emit("response.created", { response: { id } });
  for (const item of reply.items ?? []) {
    emit("response.output_item.added", { item });
    emit("response.output_item.done", { item });
  }
  const message = { type: "message", id: `msg_${id}`, role: "assistant", phase: reply.phase };
  if (reply.deltas) {
    emit("response.output_item.added", { item: { ...message, content: [] } });
    for (const delta of reply.deltas) emit("response.output_text.delta", { delta });
  }
  await reply.hold;
  if (reply.deltas) {
    const content = [{ type: "output_text", text: reply.deltas.join("") }];
    emit("response.output_item.done", { item: { ...message, content } });
  }
  const usage = { input_tokens: 40_000, output_tokens: 100, total_tokens: 40_100 };
  emit("response.completed", { response: { id, usage } });
  response.end();
}

/** A Responses API on loopback that plays queued replies and records what Codex sent. */
export async function startModel(fallback: (prompt: string) => Reply = () => say("Done.")) {
  const replies: Reply[] = [];
  const agentReplies = new Map<string, Reply[]>();
  const requests: ModelRequest[] = [];
  /** The client that Codex named in each of `requests`. */
  const originators: string[] = [];
  const prompts: string[] = [];
  const toolOutputs: string[] = [];
  const seenMessages = new Set<string>();
  let refusedKey: string | undefined;

  /**
   * The user's messages that this request is the first to carry. Messages sent during a turn arrive
   * together. Codex also repeats a request that fails or is steered before its first output, and a
   * repeated message counts once.
   */
  function newMessages({ input, prompt_cache_key: thread }: ModelRequest): string[] {
    const start = input.findLastIndex((entry) => entry.role !== "user") + 1;
    const texts: string[] = [];
    for (const [offset, entry] of input.slice(start).entries()) {
      const id = entry.id ?? `${thread} ${start + offset} ${textOf(entry)}`;
      if (!seenMessages.has(id)) texts.push(textOf(entry));
      seenMessages.add(id);
    }
    return texts;
  }

  async function answer(request: IncomingMessage, response: ServerResponse) {
    // With this status, Codex's own provider gives up on WebSocket at once.
    if (request.headers.upgrade) return void response.writeHead(426).end();
    if (request.method !== "POST") return void response.writeHead(404).end();
    if (refusedKey && request.headers.authorization === `Bearer ${refusedKey}`) {
      return stream(response, {
        failure: { status: 401, body: { error: { message: "Bad key" } } },
      });
    }
    const body = (await json(request)) as ModelRequest;
    const last = body.input.at(-1);
    if (textOf(last).startsWith("Generate a concise")) {
      return stream(response, say('{"title":"Scripted thread"}'));
    }
    const agent = agentOf(body);
    if (agent) return play(response, agentReplies.get(agent)?.shift() ?? say("Done."));
    requests.push(body);
    originators.push(String(request.headers.originator));
    if (last?.role === "user") {
      prompts.push(...newMessages(body).filter((text) => !CODEX_NOTE.test(text)));
    } else {
      const output = last?.output ?? [];
      toolOutputs.push(typeof output === "string" ? output : textOf({ content: output }));
    }
    return play(response, replies.shift() ?? fallback(textOf(last)));
  }

  function play(response: ServerResponse, reply: Reply) {
    if (reply.agent) agentReplies.set(reply.agent.name, [...reply.agent.replies]);
    return stream(response, reply);
  }

  const server = createServer((request, response) => {
    answer(request, response).catch(() => response.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    requests,
    originators,
    prompts,
    toolOutputs,
    script: (...next: Reply[]) => void replies.push(...next),
    refuse(key: string) {
      refusedKey = key;
    },
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
}

export type Model = Awaited<ReturnType<typeof startModel>>;
