// Starts, moves or stops the serving of `/ide` as the options change.
import { oneAtATime } from "../base/one-at-a-time";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { Settings } from "../host/settings";
import { narrowed } from "./context";
import { ideLua, neovimResumed, neovimSuspended, type Offer, type Standing } from "./contract";
import { Member } from "./member";
import { codexSockets } from "./sockets";

const TOO_LONG = "CODEX_HOME and TMPDIR are both too long for a socket's path. Shorten one";

/** Returns the function that applies the options in force. */
export function createIde(needs: { editor: Editor; settings: Settings; log: Log }) {
  const lua = needs.editor.module(ideLua);
  let member: Member | undefined;
  let place = "";
  let told: string | undefined;
  const inOrder = oneAtATime();

  let suspended: { offer: Offer; at: number } | undefined;
  needs.editor.on(neovimSuspended, (offer) => {
    suspended = { offer, at: performance.now() };
  });
  needs.editor.on(neovimResumed, () => {
    suspended = undefined;
  });

  const offer = async (folder: string) =>
    suspended
      ? narrowed(suspended.offer, folder, performance.now() - suspended.at)
      : lua.offer({ folder });

  function report(standing?: Standing) {
    const problem = standing?.problem;
    if (problem && problem !== told)
      needs.log.notify("warn", `/ide cannot reach Neovim: ${problem}.`, { once: problem });
    told = problem;
    void lua.set_standing({ standing });
  }

  async function apply() {
    const { ide, launch } = needs.settings();
    const paths = ide.enabled ? codexSockets(launch) : [];
    if (member && paths.join("\n") === place) return member.look();
    const leaving = member;
    member = undefined;
    place = paths.join("\n");
    await leaving?.leave();
    const [shared, ...later] = paths;
    if (!ide.enabled) return report();
    if (!shared) return report({ holder: "none", socket: "", problem: TOO_LONG });
    member = new Member({ shared, later, report, offer });
    member.look();
  }

  return () => inOrder(apply);
}
