// Which of a server's errors are one thread's doing, and have not been sent.
import { unambiguous } from "../base/visible";
import type { Change } from "./changed-files";
import type { ChangedFile, ErrorList, ServerError } from "./contract";

const LINE_CHARS = 200;
const MAX_FILES = 100;

export interface Found extends ServerError {
  path: string;
  server: string;
}

const keyOf = ({ path, server }: { path: string; server: string }) => `${server}\0${path}`;
const lineKey = (text: string) => unambiguous(text.trim()).slice(0, LINE_CHARS);
/** What identifies an error wherever it is. A line number in its message is left out, since lines move. */
const kindOf = ({ code, message }: ServerError) =>
  `${code}\0${message.replace(/\b(lines?) \d+/gi, "$1")}`;

/**
 * Each error in `known` cancels one of the same kind in `errors`, by preference one on a line with the
 * same text. If several errors are alike, the earlier ones are cancelled.
 */
export function without(errors: ServerError[], known: ServerError[]): ServerError[] {
  for (const identify of [(each: ServerError) => `${kindOf(each)}\0${each.text.trim()}`, kindOf]) {
    const unused = new Map<string, ServerError[]>();
    for (const each of known) {
      const alike = unused.get(identify(each));
      if (alike) alike.push(each);
      else unused.set(identify(each), [each]);
    }
    errors = errors.filter((each) => !unused.get(identify(each))?.pop());
    known = [...unused.values()].flat();
  }
  return errors;
}

interface Written {
  kind: ChangedFile["kind"];
  /** By their text: the numbers of the lines that the thread wrote. */
  lines: Map<string, number[]>;
  isOfLastTurn: boolean;
}

export class NewErrors {
  /** Whether all that is new in an open file is this thread's doing, unless the user has typed. */
  isOnlyWriter = false;
  private readonly written = new Map<string, Written>();
  private readonly earlier = new Map<string, ErrorList>();
  /** The thread's errors in the latest lists, which are of the text as it is now. */
  private readonly lists = new Map<string, ErrorList>();
  /** The errors that were found to be the thread's when their file was last listed. */
  private readonly own = new Map<string, ServerError[]>();
  private readonly sent = new Map<string, ServerError[]>();

  /** The files to check, the most recent first. Each creation or deletion is named once. */
  takeFiles(): ChangedFile[] {
    this.lists.clear();
    const files = [...this.written].map(([path, { kind }]) => ({ path, kind }));
    for (const each of this.written.values()) each.kind = "changed";
    return files.reverse().slice(0, MAX_FILES);
  }

  hasWritten = (path: string): boolean => this.written.has(path);

  /** Moves what is known of a file's errors to the file's new name. */
  private follow(from: string, to: string): void {
    for (const known of [this.earlier, this.own, this.sent] as Map<string, unknown>[]) {
      if (known.has(from)) known.set(to, known.get(from));
      known.delete(from);
    }
  }

  /** `before` is what the open files had just before the changes. */
  noteChanges(changes: Change[], before: ErrorList[]): void {
    if (!this.isOnlyWriter) this.earlier.clear();
    this.isOnlyWriter = true;
    const moves = new Map(changes.map(({ movedFrom, path }) => [movedFrom, path]));
    for (const old of before) {
      const list = { ...old, path: moves.get(old.path) ?? old.path };
      if (list.path !== old.path) this.follow(keyOf(old), keyOf(list));
      const key = keyOf(list);
      const known = this.earlier.get(keyOf(list));
      if (known?.edits === list.edits && known.is_settled) continue;
      this.earlier.set(key, { ...list, errors: without(list.errors, this.own.get(key) ?? []) });
    }
    for (const { path, kind, lines: added } of changes) {
      const lines = this.written.get(path)?.lines ?? new Map<string, number[]>();
      for (const { line, text } of added) {
        const numbers = lines.get(lineKey(text));
        if (!numbers) lines.set(lineKey(text), [line]);
        else if (numbers.at(-1) !== line) numbers.push(line);
      }
      this.written.delete(path);
      this.written.set(path, { kind, lines, isOfLastTurn: false });
    }
  }

  noteList(list: ErrorList): void {
    const key = keyOf(list);
    const written = this.written.get(list.path);
    function isWritten({ line, text, twins }: ServerError): boolean {
      const numbers = written?.lines.get(lineKey(text)) ?? [];
      return numbers.includes(line) || numbers.length >= twins;
    }
    const earlier = this.earlier.get(key);
    // If two errors are alike, the one on a line that the thread wrote is the new one.
    const errors = list.errors.toSorted((a, b) => Number(isWritten(a)) - Number(isWritten(b)));
    const fresh = without(errors, earlier?.errors ?? []);
    const isAllOurs = this.isOnlyWriter && earlier?.is_settled && earlier.edits === list.edits;
    const unknown = new Set(without(fresh, this.own.get(key) ?? []));
    const own = fresh.filter((each) => isAllOurs || isWritten(each) || !unknown.has(each));
    this.lists.set(key, { ...list, errors: own });
    const unlisted = list.is_partial ? without(this.own.get(key) ?? [], own) : [];
    this.own.set(key, [...own, ...unlisted]);
  }

  /** The thread's errors that it has not been told of, by file and line. */
  unsent(): Found[] {
    const found = [...this.lists].flatMap(([key, { path, server, errors }]) =>
      without(errors, this.sent.get(key) ?? []).map((each) => ({
        ...each,
        path,
        server,
      })),
    );
    return found.sort(
      (a, b) => a.path.localeCompare(b.path) || a.line - b.line || a.column - b.column,
    );
  }

  markSent(errors: Found[]): void {
    for (const each of errors)
      this.sent.set(keyOf(each), [...(this.sent.get(keyOf(each)) ?? []), each]);
  }

  /** Forgets old files, except those with errors still to send. Gives whether any file needs a new check. */
  startTurn(): boolean {
    const owed = new Set(this.unsent().map(({ path }) => path));
    const listed = new Set([...this.lists.values()].map(({ path }) => path));
    for (const [path, each] of this.written) {
      if (each.isOfLastTurn && !owed.has(path)) this.written.delete(path);
      each.isOfLastTurn = true;
    }
    // An error that was mended counts anew if it comes back.
    for (const [key, sent] of this.sent) {
      const mended = new Set(without(sent, this.own.get(key) ?? []));
      this.sent.set(
        key,
        sent.filter((each) => !mended.has(each)),
      );
    }
    return owed.size > 0 || [...this.written.keys()].some((path) => !listed.has(path));
  }
}
