import { homedir } from "node:os";
import { join } from "node:path";
import type { Config } from "./schema";

export const codexProgram = (launch: Config["launch"]): string =>
  launch.cmd.replace(/^~(?=[\\/])/, homedir);

export const cannotRun = (program: string | undefined): string =>
  `Cannot run "${program}". Install Codex (npm install -g @openai/codex) or set launch.cmd.`;

export const codexHome = ({ env }: Config["launch"]): string =>
  env.CODEX_HOME || process.env.CODEX_HOME || join(env.HOME ?? homedir(), ".codex");

/** The values of a flag, whether written `-f value`, `-fvalue` or `--flag=value`. */
export function valuesOf(args: string[], ...flags: string[]): [flag: string, value: string][] {
  return args.flatMap((arg, index): [string, string][] => {
    const flag = flags.find((name) => arg === name || arg.startsWith(name + (name[2] ? "=" : "")));
    if (flag === undefined) return [];
    const value = arg === flag ? args[index + 1] : arg.slice(flag.length).replace(/^=/, "");
    return value === undefined ? [] : [[flag, value]];
  });
}
