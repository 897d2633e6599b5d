import { homedir } from "node:os";
import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import { providerOf, readProfile } from "../threads/profile";
import { LOG_IN } from "./remedies";

/** Makes the link, and fails if a turn could not reach the model for want of a login. */
export async function connectLoggedIn(link: Link): Promise<Outcome> {
  const profile = readProfile(link.plan());
  const linked = profile.ok ? await link.ensure() : profile;
  if (!linked.ok) return linked;
  const login = await link.request("account/read", {});
  // The server answers for its own provider, not for the profile's.
  const needsLogin = (providerOf(link.plan()) ?? "openai") === "openai";
  const isLoggedOut =
    needsLogin && login.ok && login.value.requiresOpenaiAuth && !login.value.account;
  if (!isLoggedOut) return OK;
  // With a config that it cannot read, the server falls back on a provider that needs a login.
  const config = await link.request("config/read", { cwd: homedir(), includeLayers: false });
  return config.ok
    ? fail(`You are not logged in to Codex. ${LOG_IN}`)
    : fail(`${config.reason}\nCorrect Codex's config.toml, then send again.`);
}
