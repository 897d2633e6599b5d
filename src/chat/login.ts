// Whether a turn could reach the model, and what to do if the user must log in first.
import { EventEmitter } from "node:events";
import { homedir } from "node:os";
import type { Link } from "../appserver/link";
import { oneAtATime } from "../base/one-at-a-time";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { showsSignIn } from "../terminal/screen";
import type { Sessions } from "../terminal/sessions";
import { providerOf, readProfile } from "../threads/profile";
import { createLoginPages, METHODS } from "./login-page";
import { LOG_IN } from "./remedies";
import { StoredLogin } from "./stored-login";

const LOGGED_OUT = fail(`You are not logged in to Codex. ${LOG_IN}`);
const TERMINAL_IS_BEHIND =
  "Codex's terminal missed the login. Restart it: :CodexClose, then :Codex.";

interface Needs {
  editor: Editor;
  link: Link;
  dialogs: Dialogs;
  log: Log;
  sessions: Pick<Sessions, "running">;
}

/** Emits `change` when the server has another account than before, or none. */
export class Login extends EventEmitter<{ change: [{ isLoggedIn: boolean }] }> {
  private readonly stored: StoredLogin;
  private readonly showPage;
  private readonly inOrder = oneAtATime();
  /** The login that the user is in the middle of. All text that needs one waits for it. */
  private offered: Promise<Outcome> | undefined;

  constructor(private readonly needs: Needs) {
    super();
    const { editor, link, log } = needs;
    this.stored = new StoredLogin(link, log);
    this.showPage = createLoginPages(editor, link);
    link.events.on("account/updated", ({ authMode, reason }) => {
      if (!reason) this.emit("change", { isLoggedIn: Boolean(authMode) });
    });
    this.on("change", ({ isLoggedIn }) => {
      // Codex's sign-in screen waits for a login of its own, and notices no other.
      const isAsking = needs.sessions
        .running()
        .some(
          ({ screen }) => screen.view.kind === "dialog" && screen.raw && showsSignIn(screen.raw),
        );
      if (isLoggedIn && isAsking) log.notify("warn", TERMINAL_IS_BEHIND);
    });
  }

  /** Connects to the app server, and has it take up a login made elsewhere. Asks nothing. */
  check(): Promise<Outcome> {
    return this.inOrder(async () => {
      const account = await this.readAccount();
      if (account !== LOGGED_OUT && !account.ok) return account;
      const isReread = await this.stored.reread({ isLoggedOut: !account.ok });
      if (!isReread.ok) return isReread;
      if (!isReread.value) return account;
      const reread = await this.readAccount();
      if (reread.ok) this.emit("change", { isLoggedIn: true });
      return reread;
    });
  }

  /** `check`, for text that the user has sent. It waits while a user who is logged out logs in. */
  async ensure(): Promise<Outcome> {
    const checked = await this.check();
    return checked === LOGGED_OUT
      ? this.offer("You are not logged in to Codex. Your text waits. Log in")
      : checked;
  }

  /** :CodexLogin, which also serves to change accounts. */
  async logIn(): Promise<Outcome> {
    const { link, log } = this.needs;
    const linked = await link.ensure();
    if (!linked.ok) return linked;
    const read = await link.request("account/read", {});
    const account = read.ok ? read.value.account : undefined;
    const outcome = account
      ? await this.offer(`Replace Codex's login (${account.email ?? account.type})`, {
          isReplacing: true,
        })
      : await this.offer("Log in to Codex");
    if (outcome !== LOGGED_OUT) return outcome;
    log.notify("info", "You are still logged out of Codex.");
    return OK;
  }

  private offer(prompt: string, { isReplacing = false } = {}): Promise<Outcome> {
    this.offered ??= this.ask(prompt, { isReplacing }).finally(() => {
      this.offered = undefined;
    });
    return this.offered;
  }

  private async ask(prompt: string, { isReplacing }: { isReplacing: boolean }): Promise<Outcome> {
    const method = await this.needs.dialogs.select(prompt, METHODS, ({ label }) => label);
    if (!method) return this.check();
    const isDone = await this.showPage(method.type);
    if (isDone.ok && isDone.value) this.needs.log.notify("info", "You are logged in to Codex.");
    const checked = await this.check();
    // A login made elsewhere makes this one fail, and then there is nothing to report.
    const isOvertaken = checked.ok && !isReplacing;
    return isDone.ok || isOvertaken ? checked : isDone;
  }

  private async readAccount(): Promise<Outcome> {
    const { link } = this.needs;
    const profile = readProfile(link.plan());
    const linked = profile.ok ? await link.ensure() : profile;
    if (!linked.ok) return linked;
    const login = await link.request("account/read", {});
    // `account/read` describes the server's default provider, which the user's profile may replace.
    const needsLogin = (providerOf(link.plan()) ?? "openai") === "openai";
    const isLoggedOut =
      needsLogin && login.ok && login.value.requiresOpenaiAuth && !login.value.account;
    if (!isLoggedOut) return OK;
    // If the server cannot read its config, it falls back on a provider that needs a login. Then the
    // config is the real cause.
    const config = await link.request("config/read", { cwd: homedir(), includeLayers: false });
    return config.ok
      ? LOGGED_OUT
      : fail(`${config.reason}\nCorrect Codex's config.toml, then send again.`);
  }
}
