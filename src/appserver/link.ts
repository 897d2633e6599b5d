import { EventEmitter, once } from "node:events";
import { existsSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import type { Log } from "../editor/log";
import { fail, type Outcome, type Result } from "../base/outcome";
import { connectClient, type Client } from "./client";
import { usesSharedServer, type Plan } from "./plan";
import type * as Processes from "./processes";
import {
  notifications,
  type Method,
  type Notifications,
  type ParamsOf,
  type ResultOf,
  type ThreadStatus,
} from "./protocol";
import type { ServerRequest } from "./requests";
import { openSocket } from "./socket";
import type { Transport } from "./transport";

/** A restarting server makes its socket a moment before it listens. */
const RETRY_MS = [0, 100, 400, 1500];
const STARTS_A_TURN: Method[] = ["turn/start", "review/start", "thread/compact/start"];

/** These methods depend on no state of the server, so they can be repeated on its successor. */
const OPENS_A_THREAD: Method[] = ["thread/start", "thread/resume", "thread/fork"];
const GONE = fail("The Codex app server went away. Try again.");

type Kind = "shared" | "private";

/** The host's one connection to an app server. Listeners stay subscribed when it reconnects. */
export class Link extends EventEmitter<{
  connected: [];
  disconnected: [];
  request: [ServerRequest];
}> {
  readonly events = new EventEmitter<Notifications>();
  /**
   * The ids of threads on which this host has asked for a turn. src/threads/follower.ts removes
   * each id when that turn starts.
   */
  readonly ownTurns = new Set<string>();
  /** Threads that have no user to ask. Their requests are refused, and no listener hears of them. */
  readonly unattended = new Set<string>();
  /**
   * The last announced status of each loaded thread, in any project. The status in a reply can be
   * older than this.
   */
  readonly statuses = new Map<string, ThreadStatus>();
  kind: Kind | undefined;
  private client: Client | undefined;
  private connecting: Promise<unknown> = Promise.resolve();

  constructor(
    readonly plan: () => Plan,
    private readonly log: Log,
    private readonly given: { replyMs?: number; processes?: typeof Processes } = {},
  ) {
    super();
    // "error" is the name of a notification, and must not throw when nobody listens.
    this.events.on("error", () => {});
    this.events.on("thread/status/changed", ({ threadId, status }) => {
      if (status.type === "notLoaded") this.statuses.delete(threadId);
      else this.statuses.set(threadId, status);
    });
  }

  /** Joins the shared server if it is running. Starts nothing. */
  async attach(): Promise<void> {
    for (const pause of RETRY_MS) {
      await delay(pause);
      const plan = this.plan();
      if (this.client || !usesSharedServer(plan) || !existsSync(plan.socket)) return;
      await this.oneAtATime(() => this.joinShared(plan.socket));
    }
  }

  /** Connects to a server, and starts one if none is running. */
  ensure(): Promise<Result<Client>> {
    return this.oneAtATime(async () => {
      const plan = this.plan();
      if (plan.mode === "off") return fail('This needs app_server.mode other than "off".');
      const joined = usesSharedServer(plan) ? await this.joinShared(plan.socket) : undefined;
      if (joined?.ok) return joined;
      const { startPrivateServer, startSharedServer } =
        this.given.processes ?? (await import("./processes.js"));
      if (joined) {
        const socket = await startSharedServer(plan);
        const shared = socket.ok ? await this.joinShared(socket.value) : socket;
        if (shared.ok || plan.mode === "shared") return shared;
        this.log.write("info", shared.reason);
      }
      return this.adopt(startPrivateServer(plan), "private");
    });
  }

  /** Fails if the link is down: only `ensure` starts a server. */
  async request<Name extends Method>(
    method: Name,
    params: ParamsOf<Name>,
  ): Promise<Result<ResultOf<Name>>> {
    const own =
      STARTS_A_TURN.includes(method) && params && "threadId" in params
        ? params.threadId
        : undefined;
    if (typeof own === "string") this.ownTurns.add(own);
    const reply = (await this.client?.request(method, params)) ?? GONE;
    if (reply.ok) return reply;
    if (typeof own === "string") this.ownTurns.delete(own);
    if (!reply.isDraining || !OPENS_A_THREAD.includes(method)) return reply;
    const next = await this.nextServer();
    return next.ok ? this.request(method, params) : next;
  }

  /** Waits until a server that is shutting down has gone, then connects to its successor. */
  async nextServer(): Promise<Outcome> {
    if (this.client) {
      this.log.notify("info", "Codex's server restarts after its running turns. Your text waits.");
      await once(this, "disconnected");
    }
    return this.ensure();
  }

  close(): void {
    this.client?.close();
  }

  private oneAtATime(connect: () => Promise<Result<Client>>): Promise<Result<Client>> {
    const attempt = this.connecting.then((): Result<Client> | Promise<Result<Client>> =>
      this.client ? { ok: true, value: this.client } : connect(),
    );
    this.connecting = attempt.catch(() => {});
    return attempt;
  }

  private async joinShared(socket: string): Promise<Result<Client>> {
    const transport = await openSocket(socket);
    return transport.ok ? this.adopt(transport.value, "shared") : transport;
  }

  private async adopt(transport: Transport, kind: Kind): Promise<Result<Client>> {
    const connected = await connectClient(
      transport,
      {
        onNotification: (method, params) => this.onNotification(method, params),
        onRequest: (request) => this.onRequest(request),
        onSlow: ({ isSilent }) => {
          // Closing the connection would end a private server, and its running turns with it.
          const hasWork =
            kind === "private" && [...this.statuses.values()].some(({ type }) => type === "active");
          if (isSilent && !hasWork) transport.close();
          else this.log.notify("warn", "Codex's server is slow to answer. Still waiting.");
        },
        onClose: () => {
          if (!this.client) return;
          this.statuses.clear();
          this.client = undefined;
          this.kind = undefined;
          this.log.write("warn", `Lost the ${kind} app server.`);
          this.emit("disconnected");
          void this.attach();
        },
      },
      this.given,
    );
    if (connected.ok) {
      this.client = connected.value;
      this.kind = kind;
      this.log.write("info", `Linked to the ${kind} app server.`);
      this.emit("connected");
    }
    return connected;
  }

  private onRequest(request: ServerRequest): void {
    const { threadId = "" } = (request.params ?? {}) as { threadId?: string };
    if (this.unattended.has(threadId)) request.refuse("This thread has no user to ask.");
    else this.emit("request", request);
  }

  private onNotification(method: string, params: unknown): void {
    if (!Object.hasOwn(notifications, method)) return;
    const parsed = notifications[method as keyof Notifications].safeParse(params);
    if (parsed.success) (this.events as EventEmitter).emit(method, parsed.data);
    else this.log.write("warn", `Ignored a ${method} that codex.nvim cannot read.`);
  }
}
