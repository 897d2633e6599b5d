// One login through Codex's server: the user is sent to a web page, and Codex stores the result.
import type { Link } from "../appserver/link";
import { fail, succeed, type Result } from "../base/outcome";
import { visible } from "../base/visible";
import type { Editor } from "../editor/editor";
import { loginClosed, loginLua } from "./contract";

export const METHODS = [
  { type: "chatgpt", label: "With ChatGPT, in this machine's browser" },
  { type: "chatgptDeviceCode", label: "With ChatGPT, by a device code (works over ssh)" },
] as const;
type Method = (typeof METHODS)[number]["type"];

/** Only such an address may go to the system's opener, which would also run a file. */
const WEB_ADDRESS = /^https?:\/\/[!-~]+$/;

const failed = (cause: string) =>
  fail(`The login failed. ${cause}\nTry :CodexLogin again, or \`codex login\` in a shell.`);

/** Gives a function that runs one login. That gives false if the user gave up. */
export function createLoginPages(editor: Editor, link: Link) {
  const lua = editor.module(loginLua);
  let open: { loginId: string; end(result: Result<boolean>): void } | undefined;

  editor.on(loginClosed, (loginId) => {
    if (loginId === open?.loginId) open.end(succeed(false));
    void link.request("account/login/cancel", { loginId });
  });
  link.events.on("account/login/completed", ({ loginId, success, error }) => {
    if (loginId === open?.loginId && !success) open?.end(failed(error ?? "Codex gave no cause."));
  });
  // This follows a completed login once the server uses it, whichever client made it.
  link.events.on("account/updated", ({ authMode, reason }) => {
    if (authMode && !reason) open?.end(succeed(true));
  });
  link.on("disconnected", () => open?.end(failed("Codex's server went away.")));

  return async function showPage(type: Method): Promise<Result<boolean>> {
    const linked = await link.ensure();
    const started = linked.ok ? await link.request("account/login/start", { type }) : linked;
    if (!started.ok) return failed(started.reason);
    const { loginId, authUrl, verificationUrl, userCode } = started.value;
    const url = authUrl ?? verificationUrl ?? "";
    if (!WEB_ADDRESS.test(url)) {
      void link.request("account/login/cancel", { loginId });
      return failed("Codex gave no web address to log in at.");
    }
    const ended = new Promise<Result<boolean>>((end) => {
      open = { loginId, end };
    });
    await lua.show({ page: { id: loginId, url, code: userCode && visible(userCode) } });
    const result = await ended;
    open = undefined;
    await lua.close({});
    return result;
  };
}
