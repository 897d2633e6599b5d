// A ChatGPT account on loopback: the pages that log a user in, and the backend that knows their plan.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { createServer as createHttpServer } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { defer } from "./cleanup";

export const EMAIL = "ada@example.invalid";
export const USER_CODE = "ABCD-12345";
const ACCOUNT_ID = "account-1";

function tokens(plan: string) {
  const claims = {
    email: EMAIL,
    exp: Math.floor(Date.now() / 1000) + 24 * 3600,
    "https://api.openai.com/auth": {
      chatgpt_plan_type: plan,
      chatgpt_account_id: ACCOUNT_ID,
      chatgpt_user_id: "user-1",
    },
  };
  const unsigned = [{ alg: "none" }, claims, "unsigned"]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return { id_token: unsigned, access_token: unsigned, refresh_token: "made-up" };
}

/** Codex reaches its backend only over HTTPS, and refuses an authority's own certificate there. */
function makeCertificates(folder: string) {
  const create = (name: string, more: string) => {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
    const args = `req -x509 ${key} -out ${name}.pem -subj /CN=${name} ${more}`;
    execFileSync("openssl", args.trim().split(" "), { cwd: folder, stdio: "pipe" });
  };
  create("authority", "");
  create(
    "backend",
    "-CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
  );
  const read = (name: string) => fs.readFileSync(join(folder, name));
  return { key: read("backend.key"), cert: read("backend.pem") };
}

async function listen(server: Server): Promise<string> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  defer(() => {
    server.closeAllConnections();
    server.close();
  });
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** With `requirements`, it belongs to an organisation that enforces that TOML. */
export async function startAccount(home: string, codexHome: string, requirements?: string) {
  const plan = requirements ? "enterprise" : "plus";
  const state = { usedPercent: 10, isCodeEntered: false, offersCodes: true };
  const usage = () => ({
    plan_type: plan,
    credits: { has_credits: false, unlimited: false },
    // The model that Codex offers to switch to near the limit.
    additional_rate_limits: [
      {
        limit_name: "gpt-reserve",
        metered_feature: "base_model_inference",
        normal_model_slug: "gpt-6-luna",
      },
    ],
    rate_limit: {
      allowed: true,
      limit_reached: false,
      primary_window: {
        used_percent: state.usedPercent,
        limit_window_seconds: 5 * 3600,
        reset_after_seconds: 3600,
        reset_at: Math.floor(Date.now() / 1000) + 3600,
      },
    },
  });

  function bodyFor(path: string): object | undefined {
    if (path.endsWith("/deviceauth/usercode") && state.offersCodes) {
      return { device_auth_id: "device-1", user_code: USER_CODE, interval: "1" };
    }
    if (path.endsWith("/deviceauth/token") && state.isCodeEntered) {
      return { authorization_code: "code", code_challenge: "challenge", code_verifier: "verifier" };
    }
    if (path.endsWith("/config/bundle")) {
      const policy = { id: "policy-1", name: "Policy", contents: requirements };
      return { requirements_toml: { enterprise_managed: [policy] } };
    }
    if (path.endsWith("/oauth/token")) return tokens(plan);
    if (path.endsWith("/usage")) return usage();
    if (path.endsWith("/accounts/check")) {
      const routing = {
        workspace_backend_origin: backend,
        account_routing_override: "NO_CONSTRAINT",
      };
      return { accounts: [{ id: ACCOUNT_ID, plan_type: plan, ...routing }] };
    }
    return undefined;
  }

  function answer(request: IncomingMessage, response: ServerResponse): void {
    const body = bodyFor(new URL(request.url, issuer).pathname);
    response.writeHead(body ? 200 : 404, { "content-type": "application/json" });
    response.end(JSON.stringify(body ?? {}));
  }

  const issuer = `http://${await listen(createHttpServer(answer))}`;
  const backend = `https://${await listen(createHttpsServer(makeCertificates(home), answer))}`;

  return {
    state,
    issuer,
    toml: `chatgpt_base_url = "${backend}/backend-api"\ncli_auth_credentials_store = "file"`,
    env: {
      CODEX_CA_CERTIFICATE: join(home, "authority.pem"),
      CODEX_APP_SERVER_LOGIN_ISSUER: issuer,
      CODEX_REFRESH_TOKEN_URL_OVERRIDE: `${issuer}/oauth/token`,
      CODEX_REVOKE_TOKEN_URL_OVERRIDE: `${issuer}/oauth/revoke`,
      // This server tunnels nothing, so a request for any other host ends here.
      HTTPS_PROXY: issuer,
      NO_PROXY: "127.0.0.1,localhost",
    },
    /** Leaves what `codex login` in a shell leaves. */
    logIn() {
      const stored = {
        auth_mode: "chatgpt",
        tokens: { ...tokens(plan), account_id: ACCOUNT_ID },
        last_refresh: new Date().toISOString(),
      };
      fs.writeFileSync(join(codexHome, "auth.json"), JSON.stringify(stored));
    },
  };
}
