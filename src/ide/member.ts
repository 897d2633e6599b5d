// All hosts share the one socket on which Codex looks for an editor. The program that listens on it
// is its holder. A member becomes the holder if there is none, and checks again only when the
// socket's folder changes, or when its idle connection to the holder closes.
import { once } from "node:events";
import { chmodSync, rmSync, watch, type FSWatcher } from "node:fs";
import type { Socket } from "node:net";
import { basename, dirname, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { messageOf } from "../base/outcome";
import { claim } from "./claim";
import type { Offer, Standing } from "./contract";
import { createIdeServer, removeDeadSockets } from "./server";
import * as sockets from "./sockets";

const { isSameFile, statOf, reach } = sockets;

/** How long a program gets to listen on a socket that it has made, or to let go of the lock. */
const SETTLE_MS = 100;
/**
 * If the holder closes `MOST_BRIEF` connections in a row within this time each, it allows no idle
 * connections, and the member stops reconnecting.
 */
const BRIEF_MS = 60_000;
const MOST_BRIEF = 5;

interface Needs {
  /** The socket that Codex tries first, and that this member tries to hold. */
  shared: string;
  /**
   * The sockets that Codex tries after `shared`. Holding `shared` would hide an editor that listens
   * on one of them.
   */
  later: string[];
  offer(folder: string): Promise<Offer>;
  report(standing: Standing): void;
}

export class Member {
  private readonly own: string;
  private listener?: ReturnType<typeof createIdeServer>;
  private watcher?: FSWatcher;
  private holder?: Socket;
  private briefConnections = 0;
  private work = Promise.resolve();
  private isDue = false;
  private hasLeft = false;

  constructor(private readonly needs: Needs) {
    this.own = join(dirname(needs.shared), sockets.newSocketName());
  }

  /** Checks who the holder is, takes over if there is none, and reports the result. */
  look(): void {
    if (this.isDue) return;
    this.isDue = true;
    this.work = this.work.then(async () => {
      this.isDue = false;
      if (this.hasLeft) return;
      const standing = await this.findHolder().catch((error: unknown): Standing => {
        return { holder: "none", socket: this.needs.shared, problem: messageOf(error) };
      });
      this.needs.report({ ...standing, own: this.own });
    });
  }

  async leave(): Promise<void> {
    this.hasLeft = true;
    await this.work;
    this.watcher?.close();
    this.dropHolder();
    if (!this.listener) return;
    if (this.isOurs()) rmSync(this.needs.shared, { force: true });
    this.listener.close();
  }

  private isOurs = () => isSameFile(statOf(this.own), statOf(this.needs.shared));

  private async listen(): Promise<void> {
    const { shared } = this.needs;
    this.listener?.close();
    this.watcher?.close();
    sockets.makeFolderFor(shared);
    this.listener = createIdeServer(shared, (folder) => this.needs.offer(folder));
    await once(this.listener.server.listen(this.own), "listening");
    chmodSync(this.own, 0o600);
    try {
      this.watcher = watch(dirname(shared), (_, name) => {
        if (name !== basename(shared) && name !== basename(this.own)) return;
        this.briefConnections = 0;
        this.look();
      }).on("error", () => this.watcher?.close());
    } catch {
      // The system has run out of watches. The idle connection still tells when the holder ends.
    }
  }

  private async findHolder(): Promise<Standing> {
    const { shared, later } = this.needs;
    this.dropHolder();
    if (!statOf(this.own)) await this.listen();
    while (!this.isOurs() && !this.hasLeft) {
      sockets.makeFolderFor(shared);
      const found = statOf(shared);
      if (found && !found.isSocket()) throw new Error(`${shared} is not a socket. Remove it`);
      for (const socket of [shared, ...later]) {
        if (!sockets.isPrivateFolder(dirname(socket)) || !(await this.follow(socket))) continue;
        if (!sockets.isNeovims(socket)) return { holder: "other", socket };
        if (socket === shared) return { holder: "neovim", socket };
        this.dropHolder();
      }
      if (found) await delay(SETTLE_MS);
      if (found && (await this.follow(shared))) this.dropHolder();
      else claim(shared, this.own, found);
    }
    await removeDeadSockets(shared);
    return { holder: "this", socket: shared };
  }

  /**
   * Opens an idle connection to `path`, only to learn when it closes. Returns false if nobody
   * listens there.
   */
  private async follow(path: string): Promise<boolean> {
    const socket = await reach(path);
    if (typeof socket === "string") return !["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes(socket);
    const since = Date.now();
    this.holder = socket.resume().on("close", () => {
      if (this.holder !== socket) return;
      this.briefConnections = Date.now() - since < BRIEF_MS ? this.briefConnections + 1 : 0;
      if (this.briefConnections < MOST_BRIEF) this.look();
    });
    return true;
  }

  private dropHolder(): void {
    const { holder } = this;
    this.holder = undefined;
    holder?.destroy();
  }
}
