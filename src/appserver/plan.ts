// Works out from the options which app server to use. It imports little, so the host can ask this
// before it loads the rest of the link.
import { join } from "node:path";
import { codexHome, codexProgram, valuesOf } from "../config/program";
import type { Config } from "../config/schema";

export interface Plan {
  mode: Config["app_server"]["mode"];
  /** The Codex program, with the arguments of a wrapper such as `npx`. */
  program: [string, ...string[]];
  env: Record<string, string>;
  /** $CODEX_HOME. */
  home: string;
  /** Where the shared server listens, unless Codex says otherwise. */
  socket: string;
  /** The arguments that a private server needs to match the terminal. */
  overrides: string[];
  /**
   * The profile file that `-p` names. A server cannot take a profile, so its settings are passed to
   * each thread.
   */
  profile?: string;
  /** The folder that `-C` names, perhaps relative to the project. */
  folder?: string;
  /** Arguments that change how Codex works, but only in the terminal. */
  terminalOnly: string[];
  /** The settings that `launch.args` gives a new thread. */
  thread: { model?: string; sandbox?: string; approvalPolicy?: string };
  /**
   * Set if the options put the terminal's thread out of the link's reach. It says which option
   * does.
   */
  whyUnlinked?: string;
}

const OVERRIDES = ["-c", "--config", "--enable", "--disable"];
const TERMINAL_ONLY =
  /^(?:-C|--(?:cd|worktree|add-dir|search|oss|local-provider|approve-for-me|yolo|dangerously-[\w-]+))(?==|$)/;
const SUBCOMMANDS = ["resume", "fork"];

export function planOf({ launch, app_server: { mode } }: Config): Plan {
  const { args } = launch;
  const own = args.findIndex((arg) => arg.startsWith("-") || SUBCOMMANDS.includes(arg));
  const isWrapped = !/codex(?:\.\w+)?$/.test(launch.cmd);
  const overrides = valuesOf(args, ...OVERRIDES);
  const last = (...flags: string[]) => valuesOf(args, ...flags).at(-1)?.[1];
  const [profileFlag, profile] = valuesOf(args, "-p", "--profile").at(-1) ?? [];
  const optOut = args.includes("--no-daemon") ? "--no-daemon" : (overrides[0]?.[0] ?? profileFlag);
  return {
    mode,
    program: [codexProgram(launch), ...(isWrapped ? args.slice(0, own < 0 ? undefined : own) : [])],
    env: launch.env,
    home: codexHome(launch),
    socket: join(codexHome(launch), "app-server-control", "app-server-control.sock"),
    overrides: overrides.flat(),
    profile: profile && join(codexHome(launch), `${profile}.config.toml`),
    folder: last("-C", "--cd"),
    terminalOnly: args.flatMap((arg) => TERMINAL_ONLY.exec(arg) ?? []),
    thread: {
      model: last("-m", "--model"),
      sandbox: last("-s", "--sandbox"),
      approvalPolicy: last("-a", "--ask-for-approval"),
    },
    whyUnlinked:
      mode === "off" || mode === "private"
        ? `app_server.mode is "${mode}"`
        : optOut && `launch.args has ${optOut}, which keeps Codex off its shared server`,
  };
}

export const usesSharedServer = ({ mode, whyUnlinked }: Plan): boolean =>
  mode === "shared" || (mode === "auto" && whyUnlinked === undefined);
