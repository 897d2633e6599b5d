// Words the open files and the selection for a prompt, as Codex's terminal does after `/ide`.
import { basename, relative } from "node:path";
import type { OpenFiles } from "./contract";

export function selectionText({ selection }: NonNullable<OpenFiles["active"]>): string {
  if (!selection?.is_cut) return selection?.text ?? "";
  const { first, last, text } = selection;
  return `[Only the start of the selection, which is lines ${first.line}-${last.line}.]\n${text}`;
}

export function idePrefix({ files, active }: OpenFiles, root: string): string {
  const selected = active && selectionText(active);
  const tabs = files.map(({ path }) => `- ${basename(path)}: ${relative(root, path)}\n`).join("");
  const sections = [
    active && `\n## Active file: ${relative(root, active.path)}\n`,
    selected && `\n## Active selection of the file:\n${selected}`,
    tabs && `\n## Open tabs:\n${tabs}`,
  ].join("");
  return sections && `# Context from my IDE setup:\n${sections}\n## My request for Codex:\n`;
}
