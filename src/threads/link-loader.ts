import { existsSync } from "node:fs";
import type { Link } from "../appserver/link";
import { planOf, usesSharedServer, type Plan } from "../appserver/plan";
import { watchSocket } from "../appserver/socket-watch";
import { optionsChanged } from "../config/contract";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { hostRestarted } from "../host/contract";
import type { Settings } from "../host/settings";
import type { Conversation, Conversations, LinkState } from "../project/conversations";
import type { StatusPublisher } from "../status/publisher";
import { followScreen } from "../terminal/activity";
import { restartServerFor } from "../terminal/server-restart";
import type { Session, Sessions } from "../terminal/sessions";
import type { ScreenTurns } from "../terminal/turns";
import type { Follower } from "./follower";
import type { ThreadStore } from "./store";

export interface Linked {
  link: Link;
  store: ThreadStore;
  follower: Follower;
}

interface Needs<Loaded> {
  editor: Editor;
  sessions: Sessions;
  screenTurns: ScreenTurns;
  settings: Settings;
  status: StatusPublisher;
  log: Log;
  conversations: Conversations;
  load(): Promise<Loaded>;
}

/**
 * When Codex starts a new server, it idles from its first composer until that server is up. The
 * link's code is loaded this long into that pause: after a first paste, and in time for the first
 * turn.
 */
const LOAD_AFTER_MS = 100;
const NO_SERVER = "no shared server is running. An older Codex has none.";
const NO_THREAD = "its thread is not on the shared server.";

/**
 * Loads the services that use the app server, once there is a server to follow or a request needs
 * one. It also sets each conversation's link state.
 */
export class LinkLoader<Loaded extends Linked = Linked> {
  /** Present once loaded. */
  linked: Loaded | undefined;
  private loading: Promise<Loaded> | undefined;
  private readonly screens = new Map<Conversation, () => void>();
  private readonly searched = new Set<string>();
  private attempts = 0;
  /** Cached, because each change of a screen reads the plan. */
  private knownPlan: Plan | undefined;
  private report = "";
  private stopWatching: (() => void) | undefined;
  /** Settles when the latest search for threads has ended. */
  private discovery: Promise<unknown> = Promise.resolve();

  constructor(private readonly needs: Needs<Loaded>) {
    const { editor, sessions, status, screenTurns } = needs;
    needs.conversations.on("open", () => this.updateStates());
    editor.on(hostRestarted, () => this.attachUnlessStarting());
    editor.on(optionsChanged, () => this.replan());
    sessions.on("open", (session) => {
      const isLinkExpected = () =>
        !this.plan.whyUnlinked && (this.attempts > 0 || this.linked?.link.kind === "shared");
      // With a server that is already running, Codex comes up sooner than the link would load.
      const hasPause = !existsSync(this.plan.socket);
      let timer: NodeJS.Timeout | undefined;
      const stop = session.screen.subscribe(() => {
        if (hasPause && session.screen.view.kind === "composer") {
          timer ??= setTimeout(() => void this.loadOnce(), LOAD_AFTER_MS);
        }
        if (session.screen.upAt === undefined) return;
        stop();
        // Load the services even if there is no server: they also record the turns seen on screen.
        void this.attach().then(() => this.loadOnce());
      });
      // This subscribes after the listener above, which must start attaching before
      // `isLinkExpected` is asked about a screen that has just come up.
      const look = followScreen(session, { editor, status, screenTurns, isLinkExpected });
      this.screens.set(session.conversation, look);
      restartServerFor(session, { settings: needs.settings, log: needs.log });
    });
    sessions.on("close", ({ conversation }) => {
      this.screens.get(conversation)?.();
      this.screens.delete(conversation);
    });
  }

  private get plan(): Plan {
    this.knownPlan ??= planOf(this.needs.settings());
    return this.knownPlan;
  }

  private stateOf(conversation: Conversation): LinkState {
    if (this.plan.whyUnlinked) return "screen";
    const { link, store } = this.linked ?? {};
    if (link?.kind === "shared" && store?.ofTerminal(conversation)) return "linked";
    return this.attempts > 0 ? "connecting" : "screen";
  }

  private updateStates(): void {
    for (const conversation of this.needs.conversations.all()) {
      conversation.link = this.stateOf(conversation);
    }
  }

  /**
   * Loads the services, and waits until the shared server has been searched for `root`'s threads.
   */
  async load(root: string): Promise<Loaded> {
    const linked = await this.loadOnce();
    if (!linked.link.kind || !this.searched.has(root)) await this.attach();
    await this.discovery;
    return linked;
  }

  /** Connects to the shared server, now and each time that it restarts. */
  async attach(): Promise<void> {
    const { plan } = this;
    if (usesSharedServer(plan)) {
      this.stopWatching ??= watchSocket(plan.socket, () => this.attachUnlessStarting());
    }
    if (usesSharedServer(plan) && existsSync(plan.socket)) {
      this.attempts++;
      this.updateStates();
      const { link, follower } = await this.loadOnce();
      for (const root of this.needs.conversations.roots()) this.searched.add(root);
      if (link.kind) this.discovery = follower.discover();
      else await link.attach();
      await this.discovery;
      this.attempts--;
    }
    this.review();
  }

  private attachUnlessStarting(): void {
    const isStarting = ({ screen }: Session) => screen.upAt === undefined;
    if (!this.needs.sessions.running().some(isStarting)) void this.attach();
  }

  private loadOnce(): Promise<Loaded> {
    this.loading ??= this.needs.load().then((linked) => {
      this.linked = linked;
      linked.link.on("connected", () => {
        this.discovery = linked.follower.discover();
        this.review();
      });
      linked.link.on("disconnected", () => this.review());
      linked.store.on("terminal", () => this.review());
      return linked;
    });
    return this.loading;
  }

  private replan(): void {
    const last = this.knownPlan;
    this.knownPlan = undefined;
    const hasChanged = JSON.stringify(this.plan) !== JSON.stringify(last ?? this.plan);
    if (!hasChanged) return;
    this.stopWatching?.();
    this.stopWatching = undefined;
    this.linked?.link.close();
    void this.attach();
  }

  /**
   * Updates each conversation's link state, and stores the reason for a missing link for
   * :checkhealth.
   */
  private review(): void {
    this.updateStates();
    for (const look of this.screens.values()) look();
    const kind = this.linked?.link.kind;
    const isAnyUnlinked = [...this.screens.keys()].some(({ link }) => link === "screen");
    const cause = kind === "shared" ? NO_THREAD : NO_SERVER;
    const problem = this.plan.whyUnlinked ?? (isAnyUnlinked ? cause : undefined);
    const report = JSON.stringify([kind, problem]);
    if (report === this.report) return;
    this.report = report;
    this.needs.status.setLink({ kind, problem });
  }
}
