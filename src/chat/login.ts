import { homedir } from "node:os";
import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import { providerOf, readProfile } from "../threads/profile";
import { LOG_IN } from "./remedies";

/** Connects to the app server. Fails if the user must log in before a turn could reach the model. */
export async function connectLoggedIn(link: Link): Promise<Outcome> {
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
    ? fail(`You are not logged in to Codex. ${LOG_IN}`)
    : fail(`${config.reason}\nCorrect Codex's config.toml, then send again.`);
}
