// Which of a server's errors are one thread's doing, and have not been sent.
import { unambiguous } from "../base/visible";
import { namesIn, type Change } from "./changed-files";
import type { CheckedFile, ErrorList, LineSpan, Reference, ServerError } from "./contract";

const LINE_CHARS = 200;
const MAX_FILES = 100;
const MAX_SPANS = 100;
const MAX_NAMES = 50;

interface OwnError extends ServerError {
  /** It is on a line that uses what the thread changed, and whether it was there before is not known. */
  mayBeOld?: boolean;
}

export interface Found extends OwnError {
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
export function without<Each extends ServerError>(errors: Each[], known: ServerError[]): Each[] {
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

/** A file that the thread has written, or has broken from afar. */
interface Touched {
  /** By their text: the numbers of the lines that the thread wrote. */
  lines: Map<string, number[]>;
  /** Where it changed in this turn, the most recent first. */
  spans: LineSpan[];
  isWritten: boolean;
  isOfLastTurn: boolean;
}

const untouched = (): Touched => ({
  lines: new Map(),
  spans: [],
  isWritten: false,
  isOfLastTurn: false,
});

function addTo(lists: Map<string, ServerError[]>, errors: Found[]): void {
  for (const each of errors) {
    const list = lists.get(keyOf(each)) ?? [];
    list.push(each);
    lists.set(keyOf(each), list);
  }
}

export class NewErrors {
  /** Whether all that is new in an open file is this thread's doing, unless the user has typed. */
  isOnlyWriter = false;
  /** The names that this turn has taken out of a file, the most recent first. */
  goneNames: string[] = [];
  /** By path, the most recent last. */
  private readonly touched = new Map<string, Touched>();
  /** By path: the lines that refer to what changed, as the latest check found them. */
  private readonly referring = new Map<string, Set<number>>();
  // The rest is by `keyOf`.
  private readonly earlier = new Map<string, ErrorList>();
  /** What servers had published for files that were not open. They may find more in a file that is. */
  private readonly earlierUnopened = new Map<string, ErrorList>();
  /** The latest check's lists, which are of the text as it is now, each with the thread's errors in it. */
  private readonly lists = new Map<string, { list: ErrorList; errors: OwnError[] }>();
  /** The errors that were found to be the thread's when their file was last listed. */
  private readonly own = new Map<string, OwnError[]>();
  private readonly sent = new Map<string, ServerError[]>();
  /** The errors of which the thread has been told only how many they are. */
  private readonly counted = new Map<string, ServerError[]>();

  /** The files for a new check, the most recent first. */
  takeFiles(): CheckedFile[] {
    this.lists.clear();
    this.referring.clear();
    const files = [...this.touched].map(([path, { spans }]) => ({ path, spans }));
    const isWritten = ({ path }: CheckedFile) => Number(this.hasWritten(path));
    return files
      .reverse()
      .sort((a, b) => isWritten(b) - isWritten(a))
      .slice(0, MAX_FILES);
  }

  hasWritten = (path: string): boolean => this.touched.get(path)?.isWritten ?? false;

  /** Moves what is known of a file's errors to the file's new name. */
  private follow(from: string, to: string): void {
    const maps: Map<string, unknown>[] = [this.earlier, this.own, this.sent, this.counted];
    for (const known of maps) {
      if (known.has(from)) known.set(to, known.get(from));
      known.delete(from);
    }
  }

  /** The list from before the thread's first change stands, until the user edits. */
  private noteEarlier(list: ErrorList, earlier: Map<string, ErrorList>): void {
    const key = keyOf(list);
    const known = earlier.get(key);
    if (known?.edits === list.edits && known.is_settled) return;
    earlier.set(key, { ...list, errors: without(list.errors, this.own.get(key) ?? []) });
  }

  private noteChange({ path, lines: added, spans = [], goneNames = [], movedFrom }: Change): void {
    const known = this.touched.get(movedFrom ?? path) ?? untouched();
    const lines = new Map(known.lines);
    for (const { line, text } of added) {
      const numbers = lines.get(lineKey(text));
      if (!numbers) lines.set(lineKey(text), [line]);
      else if (numbers.at(-1) !== line) numbers.push(line);
    }
    this.touched.delete(path);
    this.touched.set(path, {
      lines,
      spans: [...spans, ...known.spans].slice(0, MAX_SPANS),
      isWritten: true,
      isOfLastTurn: false,
    });
    this.goneNames = [...new Set([...goneNames, ...this.goneNames])].slice(0, MAX_NAMES);
  }

  /** `before` is what the open files had just before the changes. */
  noteChanges(changes: Change[], before: ErrorList[]): void {
    if (!this.isOnlyWriter) {
      this.earlier.clear();
      this.earlierUnopened.clear();
    }
    this.isOnlyWriter = true;
    const moves = new Map(changes.map(({ movedFrom, path }) => [movedFrom, path]));
    for (const old of before) {
      const list = { ...old, path: moves.get(old.path) ?? old.path };
      if (list.path !== old.path) this.follow(keyOf(old), keyOf(list));
      this.noteEarlier(list, this.earlier);
    }
    for (const change of changes) this.noteChange(change);
  }

  noteReferences(references: Reference[]): void {
    for (const { path, line } of references) {
      this.referring.set(path, (this.referring.get(path) ?? new Set<number>()).add(line));
    }
    const paths = new Set(references.map(({ path }) => path));
    for (const { list } of [...this.lists.values()]) {
      if (paths.has(list.path)) this.noteList(list);
    }
  }

  private usesWhatChanged(path: string, { line, text, message }: ServerError): boolean {
    if (this.referring.get(path)?.has(line)) return true;
    const isNamed = (name: string) =>
      text.includes(name) && namesIn(name).every((part) => namesIn(message).includes(part));
    return this.goneNames.some(isNamed);
  }

  /** `before` comes with a list that a server has published for a file that nobody has open. */
  noteList(list: ErrorList, before?: ErrorList): void {
    const { path } = list;
    const key = keyOf(list);
    if (before) this.noteEarlier(before, this.earlierUnopened);
    const touched = this.touched.get(path);
    function isWritten({ line, text, twins }: ServerError): boolean {
      const numbers = touched?.lines.get(lineKey(text)) ?? [];
      return numbers.includes(line) || numbers.length >= twins;
    }
    const earlier = (before ? this.earlierUnopened : this.earlier).get(key);
    const old = earlier ?? this.earlierUnopened.get(key);
    // If two errors are alike, the one on a line that the thread wrote is the new one.
    const sorted = list.errors.toSorted((a, b) => Number(isWritten(a)) - Number(isWritten(b)));
    const fresh = without(sorted, old?.errors ?? []);
    const isAllOurs = this.isOnlyWriter && earlier?.is_settled && earlier.edits === list.edits;
    const known = this.own.get(key) ?? [];
    const sure = known.filter((each) => !each.mayBeOld);
    const unsure = new Set(without(fresh, sure));
    const unknown = new Set(without(fresh, known));
    const errors = fresh.flatMap((each): OwnError | [] => {
      if (isAllOurs || isWritten(each) || !unsure.has(each)) return each;
      const isCaller = !unknown.has(each) || this.usesWhatChanged(path, each);
      return isCaller ? { ...each, mayBeOld: true } : [];
    });
    this.lists.set(key, { list, errors });
    const unlisted = list.is_partial ? without(known, errors) : [];
    this.own.set(key, [...errors, ...unlisted]);
    // The next check must look at the file again, open or not, to see whether the errors are mended.
    if (errors.length > 0 && !touched) this.touched.set(path, untouched());
  }

  private listedExcept(...told: Map<string, ServerError[]>[]): Found[] {
    const found = [...this.lists].flatMap(([key, { list, errors }]) => {
      const known = told.flatMap((lists) => lists.get(key) ?? []);
      return without(errors, known).map((each) => ({
        ...each,
        path: list.path,
        server: list.server,
      }));
    });
    return found.sort(
      (a, b) => a.path.localeCompare(b.path) || a.line - b.line || a.column - b.column,
    );
  }

  /** The thread's errors that it has not been given, by file and line. */
  unsent = (): Found[] => this.listedExcept(this.sent);

  /** Those of them that it has not even been told the number of. */
  uncounted = (): Found[] => this.listedExcept(this.sent, this.counted);

  /** Notes that the thread was given `errors`, and told how many others there are. */
  markTold(errors: Found[]): void {
    addTo(this.sent, errors);
    this.counted.clear();
    addTo(this.counted, this.unsent());
  }

  /** Forgets old files, except those with errors still to send. Gives whether any file needs a new check. */
  startTurn(): boolean {
    // A backlog whose size the thread knows is not dealt out over the later turns.
    for (const [key, errors] of this.counted) {
      this.sent.set(key, [...(this.sent.get(key) ?? []), ...errors]);
    }
    this.counted.clear();
    this.goneNames = [];
    const owed = new Set(this.unsent().map(({ path }) => path));
    const listed = new Set([...this.lists.values()].map(({ list }) => list.path));
    for (const [path, each] of this.touched) {
      if (each.isOfLastTurn && !owed.has(path)) this.touched.delete(path);
      each.isOfLastTurn = true;
      each.spans = [];
    }
    // An error that was mended counts anew if it comes back.
    for (const [key, sent] of this.sent) {
      const mended = new Set(without(sent, this.own.get(key) ?? []));
      this.sent.set(
        key,
        sent.filter((each) => !mended.has(each)),
      );
    }
    return owed.size > 0 || [...this.touched.keys()].some((path) => !listed.has(path));
  }
}
