// Tells Codex which files went back, so that it does not go on believing in edits that are gone.
import type { Link } from "../appserver/link";
import { projectPath } from "../base/paths";
import type { Log } from "../editor/log";
import type { Conversations } from "../project/conversations";
import { folderOf } from "../project/folders";
import { tellModel } from "../threads/inject";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { pathsOf, type NoteEntry, type TurnEntry } from "./entries";
import type { Journal } from "./journal";
import type { Scope } from "./scope";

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
  /** Each with the workspace whose journal has it. A thread gets its notes when it is loaded and idle. */
  const waiting = new Map<NoteEntry, string>();
  const loadedRoots = new Set<string>();
  let hasSaidWhyNot = false;

  async function deliverOne(note: NoteEntry, root: string): Promise<void> {
    const thread = store.get(note.threadId);
    if (!thread?.owner || thread.turnId) return;
    waiting.delete(note);
    const told = await tellModel(link, note.threadId, note.text);
    if (told.ok) await journal.saveNote(root, { ...note, isDelivered: true });
    else waiting.set(note, root);
  }

  async function deliver(): Promise<void> {
    const oldestFirst = [...waiting].sort(([a], [b]) => a.at - b.at);
    await Promise.all(oldestFirst.map(([note, root]) => deliverOne(note, root)));
  }

  async function load(root: string): Promise<void> {
    if (loadedRoots.has(root)) return;
    loadedRoots.add(root);
    for (const note of await journal.all([root], "note")) {
      if (!note.isDelivered && journal.isOurs(note)) waiting.set(note, root);
    }
    await deliver();
  }

  for (const event of ["claimed", "current", "turnEnd"] as const) {
    store.on(event, (thread: Thread) => {
      void deliver();
      void load(thread.root);
      void load(folderOf(thread));
    });
  }

  async function post(root: string, threadId: string, cause: Cause, paths: string[]) {
    if (paths.length === 0) return;
    const names = paths
      .slice(0, NAMED_FILES)
      .map((path) => JSON.stringify(projectPath(root, path)));
    const more = paths.length > NAMED_FILES ? ` and ${paths.length - NAMED_FILES} more` : "";
    const text = `${WHAT_HAPPENED[cause]}: ${names.join(", ")}${more}. Read them again before you rely on what they hold.`;
    const note: NoteEntry = {
      kind: "note",
      ...journal.stamp(`${performance.now()}`),
      threadId,
      text,
      paths,
      isDelivered: false,
    };
    await load(root);
    await journal.saveNote(root, note);
    waiting.set(note, root);
    await deliver();
  }

  function sayWhyNot(): void {
    if (hasSaidWhyNot) return;
    hasSaidWhyNot = true;
    needs.log.notify(
      "warn",
      "With no connection to the terminal's server, Codex does not hear which files go back. Tell it yourself.",
    );
  }

  return {
    /** Finds the notes that an earlier Neovim could not deliver. */
    load,

    /** Tells the threads in use in a workspace, and for each file the thread that changed it last. */
    async tell(root: string, cause: Cause, changed: string[]): Promise<void> {
      const lastTurns = new Map<string, TurnEntry>();
      for (const turn of await journal.all([root], "turn")) {
        for (const path of pathsOf(turn)) lastTurns.set(path, turn);
      }
      // No thread in this workspace wrote what a task landed.
      const paths = changed.filter((path) => lastTurns.get(path)?.source !== "landing");
      if (paths.length === 0) return;
      const authorOf = (path: string) => lastTurns.get(path)?.threadIds.at(-1);
      const isOfScreen = (path: string) => lastTurns.get(path)?.source === "screen";
      if (needs.isOffLink(root) || paths.some(isOfScreen)) sayWhyNot();
      const conversations = needs.isOffLink(root) ? [] : needs.conversations.inWorkspace(root);
      const inUse = conversations.map((each) => needs.saved.of(each).last);
      for (const threadId of new Set([...inUse, ...paths.map(authorOf)])) {
        const own = paths.filter((path) => inUse.includes(threadId) || authorOf(path) === threadId);
        if (threadId) await post(root, threadId, cause, own);
      }
    },

    /** A fork has its parent's `inherited` turns, but not the notes that the parent got after them. */
    async tellFork(scope: Scope, fork: { from: string; to: string }, inherited: TurnEntry[]) {
      const since = inherited.at(-1)?.at ?? 0;
      const known = new Set(inherited.flatMap(pathsOf));
      const cut = (await journal.all(scope.roots, "note")).filter(
        ({ threadId, at, isDelivered }) => threadId === fork.from && (at >= since || !isDelivered),
      );
      const paths = new Set(cut.flatMap((note) => note.paths).filter((path) => known.has(path)));
      await post(scope.folder, fork.to, "rewind", [...paths]);
    },
  };
}

export type Notes = ReturnType<typeof createNotes>;
