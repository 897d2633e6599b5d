// Tells Codex which files went back, so that it does not go on believing in edits that are gone.
import type { Link } from "../appserver/link";
import { projectPath } from "../base/paths";
import type { Log } from "../editor/log";
import type { Conversations } from "../project/conversations";
import { tellModel } from "../threads/inject";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { pathsOf, type Journal, type NoteEntry, type TurnEntry } from "./journal";

const NAMED_FILES = 100;

const WHAT_HAPPENED = {
  undo: "The user undid a turn of yours in their editor. Your changes in that turn to these files are gone",
  revert: "The user reverted some or all of your changes to these files in their editor",
  redo: "The user brought back your changes to these files, which they had taken back",
  rewind: "The user may have taken back some or all of your changes to these files",
};
type Cause = keyof typeof WHAT_HAPPENED;

export function createNotes(needs: {
  conversations: Conversations;
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  journal: Journal;
  log: Log;
  isOffLink: (root: string) => boolean;
}) {
  const { link, store, journal } = needs;
  /** By project. A thread that is not loaded, or is in a turn, gets its notes when it can. */
  const waiting = new Map<string, NoteEntry[]>();
  let hasSaidWhyNot = false;

  async function deliver(root: string): Promise<void> {
    const notes = waiting.get(root) ?? [];
    const due = notes.filter(({ threadId }) => {
      const thread = store.get(threadId);
      return thread?.owner && !thread.turnId;
    });
    if (due.length === 0) return;
    waiting.set(
      root,
      notes.filter((note) => !due.includes(note)),
    );
    const deliverOne = async (note: NoteEntry) => {
      if ((await tellModel(link, note.threadId, note.text)).ok)
        await journal.save(root, { ...note, isDelivered: true });
      else waiting.get(root)?.push(note);
    };
    await Promise.all(due.map(deliverOne));
  }

  async function load(root: string): Promise<void> {
    if (waiting.has(root)) return;
    waiting.set(root, []);
    const left = (await journal.all(root, "note")).filter(
      (note) => !note.isDelivered && journal.isOurs(note),
    );
    waiting.get(root)?.unshift(...left);
    await deliver(root);
  }

  for (const event of ["claimed", "current", "turnEnd"] as const) {
    store.on(event, ({ root }: { root: string }) => void deliver(root).then(() => load(root)));
  }

  async function post(root: string, threadId: string, cause: Cause, paths: string[]) {
    if (paths.length === 0) return;
    const names = paths
      .slice(0, NAMED_FILES)
      .map((path) => JSON.stringify(projectPath(root, path)));
    const more = paths.length > NAMED_FILES ? ` and ${paths.length - NAMED_FILES} more` : "";
    const text = `${WHAT_HAPPENED[cause]}: ${names.join(", ")}${more}. Read them again before you rely on what they hold.`;
    const note: NoteEntry = {
      ...{ kind: "note", ...journal.stamp(`${performance.now()}`) },
      ...{ threadId, text, paths, isDelivered: false },
    };
    await load(root);
    await journal.save(root, note);
    waiting.get(root)?.push(note);
    await deliver(root);
  }

  function sayWhyNot(): void {
    if (hasSaidWhyNot) return;
    hasSaidWhyNot = true;
    needs.log.notify(
      "warn",
      "The terminal is off the link, so Codex does not hear which files go back. Tell it yourself.",
    );
  }

  return {
    /** Finds the notes that an earlier editor could not deliver. */
    load,

    /** Tells the thread in use, and for each file the thread that changed it last. */
    async tell(root: string, cause: Cause, paths: string[]): Promise<void> {
      const authors = new Map<string, string | undefined>();
      for (const turn of await journal.all(root, "turn")) {
        for (const path of pathsOf(turn)) authors.set(path, turn.threadIds.at(-1));
      }
      const isOfScreen = (path: string) => authors.has(path) && !authors.get(path);
      if (needs.isOffLink(root) || paths.some(isOfScreen)) sayWhyNot();
      const conversations = needs.isOffLink(root) ? [] : needs.conversations.inWorkspace(root);
      const inUse = conversations.map((each) => needs.saved.of(each).last);
      for (const threadId of new Set([...inUse, ...paths.map((path) => authors.get(path))])) {
        const own = paths.filter(
          (path) => inUse.includes(threadId) || authors.get(path) === threadId,
        );
        if (threadId) await post(root, threadId, cause, own);
      }
    },

    /** A fork has its parent's turns `kept`, but not what the parent was told after them. */
    async tellFork(root: string, { from, to }: { from: string; to: string }, kept: TurnEntry[]) {
      const [since, known] = [kept.at(-1)?.at ?? 0, new Set(kept.flatMap(pathsOf))];
      const cut = (await journal.all(root, "note")).filter(
        ({ threadId, at, isDelivered }) => threadId === from && (at >= since || !isDelivered),
      );
      const paths = new Set(cut.flatMap((note) => note.paths).filter((path) => known.has(path)));
      await post(root, to, "rewind", [...paths]);
    },
  };
}

export type Notes = ReturnType<typeof createNotes>;
