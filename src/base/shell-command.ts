// Codex reports a command as its arguments, quoted and joined. This undoes that.

/**
 * One piece of a shell word. It matches only fixed text: nothing that expands, redirects or
 * separates commands.
 */
const PIECE = /( +)|'([^']*)'|"((?:[^"\\$`]|\\[^\n])*)"|\\([^\n])|([\w+./:@,%=\]-]+)/gy;
/**
 * A shell in a system folder. A program in another folder could be named `bash` and do anything.
 */
const SYSTEM_SHELL =
  /^(?:|\/usr|\/usr\/local|\/opt\/homebrew|\/opt\/local|\/run\/current-system\/sw|\/nix\/store\/\w[^/]*)\/bin\/(?:ba|da|k|z|fi)?sh$/;

/** Splits a command line into words. Returns undefined unless the whole line is fixed text. */
export function shellWords(line: string): string[] | undefined {
  const words = [""];
  let length = 0;
  for (const [piece, space, single, double, escaped, bare] of line.matchAll(PIECE)) {
    length += piece.length;
    const text = single ?? double?.replace(/\\([$`"\\])/g, "$1") ?? escaped ?? bare ?? "";
    words.push(space ? "" : (words.pop() ?? "") + text);
  }
  return length === line.length ? words : undefined;
}

/**
 * Splits a command such as `/bin/bash -lc 'ls'` into its script and its shell. Any other command is
 * returned whole, as the script.
 */
export function asTyped(command: string): { script: string; shell?: string } {
  const [shell = "", flag = "", script, ...rest] = shellWords(command) ?? [];
  const isShell = SYSTEM_SHELL.test(shell) || shell === process.env.SHELL;
  const isScript = isShell && /^-l?c$/.test(flag) && script && rest.length === 0;
  return isScript ? { script, shell: `${shell} ${flag}` } : { script: command };
}
