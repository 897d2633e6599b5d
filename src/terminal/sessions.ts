import { EventEmitter } from "node:events";
import type * as z from "zod";
import { readCodexConfig } from "../config/codex-config";
import { codexProgram } from "../config/program";
import type { Settings } from "../host/settings";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { Pending } from "../host/pending";
import { succeed, type Result } from "../base/outcome";
import { requestDropped } from "../host/contract";
import type { Conversation, Conversations } from "../project/conversations";
import { terminalExited, terminalIntroduced } from "./contract";
import type { Delivery, Terminal } from "./delivery";
import { guardPastedText } from "./pasted";
import { rememberPause } from "./queue-pause";
import { reportWaits } from "./wait-notices";
import { Keymap } from "./keymap";
import type { Handle, TerminalProvider } from "./providers/provider";
import { chooseProvider, type Providers } from "./providers/registry";
import { handleOfBuffer } from "./providers/windowed";
import { SendQueue } from "./send-queue";
import { lastWords } from "./screen";
import type { Screens } from "./screens";

/** One run of Codex's terminal program, for one conversation. */
export interface Session extends Terminal {
  conversation: Conversation;
  buf: number;
  queue: SendQueue;
  /** False once Codex has exited. Its window stays, so that the user can read why it ended. */
  isAlive: boolean;
}

const CLOSED = "The Codex session was closed.";

interface Parts {
  editor: Editor;
  conversations: Conversations;
  settings: Settings;
  log: Log;
  pending: Pending;
  providers: Providers;
  screens: Screens;
  deliver: Delivery;
}

/** One Codex terminal for each conversation. */
export class Sessions extends EventEmitter<{ open: [Session]; close: [Session] }> {
  private readonly byConversation = new Map<Conversation, Session>();

  constructor(private readonly parts: Parts) {
    super();
    const { editor, providers } = parts;
    editor.on(
      terminalIntroduced,
      ({ buf, conversation: id, provider, alive, age_ms, is_queue_paused = false }) => {
        const conversation = parts.conversations.get(id);
        if (!conversation) return;
        parts.screens.of(buf).isQueuePaused = is_queue_paused;
        this.register(conversation, providers[provider], handleOfBuffer(buf), {
          isAlive: alive,
          ageMs: age_ms,
        });
      },
    );
    parts.conversations.on("close", (conversation) => void this.close(conversation));
    editor.on(terminalExited, (exit) => this.onExit(exit));
    editor.on(requestDropped, (id) => {
      for (const session of this.byConversation.values()) session.queue.remove(id);
    });
  }

  alive(conversation: Conversation): Session | undefined {
    const session = this.byConversation.get(conversation);
    return session?.isAlive ? session : undefined;
  }

  running(): Session[] {
    return [...this.byConversation.values()].filter(({ isAlive }) => isAlive);
  }

  runningIn(root: string): Session[] {
    return this.running().filter(({ conversation }) => conversation.root === root);
  }

  /**
   * Whether the conversation has a terminal that the host can follow only by reading its screen.
   */
  isOffLink(conversation: Conversation): boolean {
    return this.alive(conversation) !== undefined && conversation.link === "screen";
  }

  /**
   * Shows the conversation's terminal, starting Codex if need be. `args` apply only to a new Codex.
   */
  async open(
    conversation: Conversation,
    options: { focus: boolean; args?: string[] },
  ): Promise<Result<Session>> {
    const running = this.alive(conversation);
    if (running && (await running.provider.is_alive(running.handle))) {
      await running.provider.focus(running.handle, { enter: options.focus });
      return succeed(running);
    }
    await this.close(conversation);
    const { launch, terminal } = this.parts.settings();
    const provider = await chooseProvider(this.parts.providers, terminal.provider);
    if (!provider.ok) return provider;
    const taskThread = conversation.task?.threadId;
    const args = options.args ?? (taskThread ? ["resume", taskThread] : []);
    const argv = [codexProgram(launch), ...launch.args, ...args];
    const { id, root } = conversation;
    const handle = await provider.value.open({
      conversation: id,
      root,
      argv,
      env: launch.env,
      focus: options.focus,
    });
    if (!handle.ok) return handle;
    this.parts.log.write("info", `Started Codex in ${root}`);
    return succeed(this.register(conversation, provider.value, handle.value, { isAlive: true }));
  }

  async close(conversation: Conversation): Promise<void> {
    const session = this.byConversation.get(conversation);
    if (!session) return;
    this.byConversation.delete(conversation);
    this.end(session, CLOSED);
    await session.provider.close(session.handle);
  }

  private register(
    conversation: Conversation,
    provider: TerminalProvider,
    handle: Handle,
    { isAlive, ageMs = 0 }: { isAlive: boolean; ageMs?: number },
  ) {
    const { editor, settings, log, screens, deliver, pending } = this.parts;
    const buf = provider.get_bufnr(handle);
    const { launch } = settings();
    const session: Session = {
      conversation,
      buf,
      provider,
      handle,
      isAlive,
      screen: screens.of(buf),
      keymap: new Keymap(() => readCodexConfig(launch, conversation.root), screens.of(buf)),
      startedAt: performance.now() - ageMs,
      queue: new SendQueue({
        deliver: (batch, signal) => deliver(session, batch, signal),
        settle: (jobs, outcome) =>
          pending.settle(
            jobs.map(({ id, action }) => ({
              id,
              text: action.kind === "text" ? action.text : undefined,
            })),
            outcome,
          ),
      }),
    };
    reportWaits(session, { settings, log });
    guardPastedText(session, { editor, settings, log });
    rememberPause(session, editor);
    this.byConversation.set(conversation, session);
    if (isAlive) this.emit("open", session);
    return session;
  }

  /**
   * Fails the session's waiting requests with `reason`. Returns whether there were any, in which
   * case the user has been shown that reason.
   */
  private end(session: Session, reason: string): boolean {
    this.parts.screens.forget(session.buf);
    if (!session.isAlive) return false;
    session.isAlive = false;
    this.emit("close", session);
    return session.queue.failAll(reason) > 0;
  }

  private onExit({ buf, code, closed, rows }: z.infer<typeof terminalExited.payload>): void {
    const session = [...this.byConversation.values()].find((each) => each.buf === buf);
    if (!session) return;
    const { log, settings } = this.parts;
    const wasReady = session.screen.view.kind === "composer" || session.screen.frame > 0;
    const isOrdinary = closed || (code === 0 && wasReady);
    const output = isOrdinary || wasReady ? "" : `\n${lastWords(rows)}\n`.trimEnd();
    const reason = closed ? CLOSED : `Codex exited with code ${code}.${output}`;
    // If Codex exits just before the host is up, Neovim reports the exit twice. Notify only once.
    const isNews = session.isAlive && !isOrdinary;
    if (!this.end(session, reason) && isNews) log.notify("error", reason);
    if (closed || (isOrdinary && settings().terminal.auto_close))
      void this.close(session.conversation);
  }
}
