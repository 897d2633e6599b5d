// A server reads the stored login only as it starts, and has no method to read it again. So a login
// made in a shell takes a restart.
import { EventEmitter, once } from "node:events";
import { statSync } from "node:fs";
import { join } from "node:path";
import type { Link } from "../appserver/link";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import type { Log } from "../editor/log";
import { isUnauthorized } from "./remedies";

const WAITS = "Codex's server takes up your login after its running turns. Your text waits.";

const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

export class StoredLogin {
  /** The provider has refused the login that the server has. */
  private isRefused = false;
  private connectedAt = Date.now();
  /** Counts the times that the server, or its login, was replaced. */
  private logins = 0;
  private readonly changes = new EventEmitter<{ change: [] }>();

  constructor(
    private readonly link: Link,
    private readonly log: Log,
  ) {
    link.events.on("error", ({ error, willRetry }) => {
      if (!willRetry && isUnauthorized(error)) this.isRefused = true;
    });
    const onOtherLogin = () => {
      this.isRefused = false;
      this.logins++;
      this.changes.emit("change");
    };
    link.events.on("account/updated", ({ reason }) => {
      if (!reason) onOtherLogin();
    });
    link.events.on("thread/status/changed", () => this.changes.emit("change"));
    link.on("disconnected", onOtherLogin);
    link.on("connected", () => {
      this.connectedAt = Date.now();
    });
  }

  /**
   * Restarts a server that has no login that works, if another is stored. No turn is cut short for
   * that. Gives whether the server's account may have changed.
   */
  async reread({ isLoggedOut }: { isLoggedOut: boolean }): Promise<Result<boolean>> {
    if (!isLoggedOut && !(this.isRefused && this.isNewerThanServer())) return succeed(false);
    const { hasStoredLogin } = await import("../appserver/processes.js");
    if (!(await hasStoredLogin(this.link.plan()))) return succeed(false);
    const isStillStale = await this.waitForTurns();
    const restarted = isStillStale ? await this.restart() : OK;
    return restarted.ok ? succeed(true) : restarted;
  }

  private isNewerThanServer(): boolean {
    const { home, socket } = this.link.plan();
    const startedAt = this.link.kind === "shared" ? changedAt(socket) : this.connectedAt;
    return changedAt(join(home, "auth.json")) > startedAt;
  }

  /** Asks the server, since a turn of another client may be older than the link. */
  private async hasRunningTurn(): Promise<boolean> {
    const loaded = await this.link.request("thread/loaded/list", {});
    const threads = await Promise.all(
      (loaded.ok ? loaded.value.data : []).map((threadId) =>
        this.link.request("thread/read", { threadId }),
      ),
    );
    return threads.some((read) => read.ok && read.value.thread.status.type === "active");
  }

  /** Gives false if the server has gone meanwhile, or was given a login. */
  private async waitForTurns(): Promise<boolean> {
    const before = this.logins;
    for (let round = 0; this.logins === before; round++) {
      const changed = once(this.changes, "change");
      if (!(await this.hasRunningTurn())) break;
      if (round === 0) this.log.notify("info", WAITS);
      await changed;
    }
    return this.logins === before;
  }

  private async restart(): Promise<Outcome> {
    const { link } = this;
    const gone = once(link, "disconnected");
    this.log.write("info", "Restarting Codex's server, so that it reads the stored login.");
    if (link.kind === "private") link.close();
    else {
      const { restartSharedServer } = await import("../appserver/processes.js");
      const restarted = await restartSharedServer(link.plan());
      if (!restarted.ok) return fail(`${restarted.reason}\nLog in with :CodexLogin instead.`);
    }
    await gone;
    return OK;
  }
}
