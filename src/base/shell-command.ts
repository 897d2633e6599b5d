// Codex reports a command as its arguments, quoted and joined. This undoes that.

/** Only quoting that stands for fixed text: nothing in it expands, redirects or separates. */
const PIECE = /( +)|'([^']*)'|"((?:[^"\\$`]|\\[^\n])*)"|\\([^\n])|([\w+./:@,%=\]-]+)/gy;
/** A program elsewhere may be called `bash` and do anything. */
const SYSTEM_SHELL =
  /^(?:|\/usr|\/usr\/local|\/opt\/homebrew|\/opt\/local|\/run\/current-system\/sw|\/nix\/store\/\w[^/]*)\/bin\/(?:ba|da|k|z|fi)?sh$/;

/** Nothing, unless the whole line is plain words. */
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

/** The script that a shell was given, with that shell. Any other command stays whole. */
export function asTyped(command: string): { script: string; shell?: string } {
  const [shell = "", flag = "", script, ...rest] = shellWords(command) ?? [];
  const isShell = SYSTEM_SHELL.test(shell) || shell === process.env.SHELL;
  const isScript = isShell && /^-l?c$/.test(flag) && script && rest.length === 0;
  return isScript ? { script, shell: `${shell} ${flag}` } : { script: command };
}
