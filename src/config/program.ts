import { homedir } from "node:os";
import type { Config } from "./schema";

export const codexProgram = (launch: Config["launch"]): string =>
  launch.cmd.replace(/^~(?=[\\/])/, homedir);

export const cannotRun = (program: string | undefined): string =>
  `Cannot run "${program}". Install Codex (npm install -g @openai/codex) or set launch.cmd.`;
