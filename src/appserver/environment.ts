import type { Log } from "../editor/log";
import type { Link } from "./link";

/**
 * Variables that may rightly differ: Codex or the plugin sets them, or uses them to find the
 * server.
 */
const NOT_COMPARED = [
  "CODEX_HOME",
  "VISUAL",
  "TERM",
  "COLORTERM",
  "NO_COLOR",
  "PAGER",
  "GIT_PAGER",
];

/**
 * Warns if the shared server lacks a variable of `launch.env`. That server runs Codex's commands,
 * in the environment of whoever started it.
 */
export function reportStaleEnvironment({ link, log }: { link: Link; log: Log }): void {
  let reported = "";

  async function isStale([name, wanted]: [string, string]): Promise<boolean> {
    const printed = await link.request("command/exec", {
      command: ["printenv", name],
      sandboxPolicy: { type: "dangerFullAccess" },
    });
    if (!printed.ok) return false;
    const value = printed.value.stdout.replace(/\n$/, "");
    // Codex puts folders of its own at the front of PATH.
    return name === "PATH" ? !value.endsWith(wanted) : value !== wanted;
  }

  async function check() {
    const wanted = Object.entries(link.plan().env).filter(([name]) => !NOT_COMPARED.includes(name));
    const stale = await Promise.all(wanted.map(isStale));
    const names = wanted.flatMap(([name], index) => (stale[index] ? [name] : [])).join(", ");
    if (names !== "" && names !== reported) {
      log.notify(
        "warn",
        `Commands do not get launch.env's ${names}: Codex's shared server was started otherwise. Run: codex app-server daemon stop`,
      );
    }
    reported = names;
  }

  // A change of options also makes a new connection, so this covers that case too.
  link.on("connected", () => {
    if (link.kind === "shared") void check();
  });
}
