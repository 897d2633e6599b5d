// This Neovim's part in sharing Codex's socket. It looks again only when the socket's folder changes,
// or when its idle connection to the holder closes.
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
/** A holder that closes a connection this soon, again and again, keeps no idle ones. */
const [BRIEF_MS, MOST_BRIEF] = [60_000, 5];

interface Needs {
  /** The one to take. */
  shared: string;
  /** Codex tries these later, so taking `shared` would hide an editor that listens on one. */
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

  look(): void {
    if (this.isDue) return;
    this.isDue = true;
    this.work = this.work.then(async () => {
      this.isDue = false;
      if (this.hasLeft) return;
      const standing = await this.settle().catch((error: unknown): Standing => {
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
      // With no watch left to use, the connection still tells when the holder ends.
    }
  }

  private async settle(): Promise<Standing> {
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

  /** False if nobody listens there. Nothing is ever written to the connection. */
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
