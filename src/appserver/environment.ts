import type { Log } from "../editor/log";
import type { Link } from "./link";

/** Codex and the plugin set these themselves, or find the server by them. */
const NOT_COMPARED = [
  "CODEX_HOME",
  "VISUAL",
  "TERM",
  "COLORTERM",
  "NO_COLOR",
  "PAGER",
  "GIT_PAGER",
];

/** The shared server runs the commands, in the environment of whoever started it. */
export function reportStaleEnvironment({ link, log }: { link: Link; log: Log }): void {
  let reported = "";

  async function isStale([name, wanted]: [string, string]): Promise<boolean> {
    const printed = await link.request("command/exec", {
      command: ["printenv", name],
      sandboxPolicy: { type: "dangerFullAccess" },
    });
    if (!printed.ok) return false;
    const value = printed.value.stdout.replace(/\n$/, "");
    // Codex puts folders of its own in front.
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

  // Changed options make a new connection too.
  link.on("connected", () => void (link.kind === "shared" && check()));
}
