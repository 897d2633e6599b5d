// Tells Codex which files went back, so that it does not go on believing in edits that are gone.
import type { Link } from "../appserver/link";
import { projectPath } from "../base/paths";
import type { Log } from "../editor/log";
import { tellModel } from "../threads/inject";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import type { Journal } from "./journal";

const NAMED_FILES = 100;

const WHAT_HAPPENED = {
  undo: "The user undid a turn of yours in their editor. Your changes in that turn to these files are gone",
  revert: "The user reverted some or all of your changes to these files in their editor",
  redo: "The user brought back your changes to these files, which they had taken back",
};

export function createNotes(needs: {
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  journal: Journal;
  log: Log;
  isOffLink: (root: string) => boolean;
}) {
  const { link, store, journal } = needs;
  /** By project. A thread that is not loaded, or is in a turn, gets its notes when it can. */
  const waiting = new Map<string, Awaited<ReturnType<typeof journal.all<"note">>>>();
  let hasSaidWhyNot = false;

  async function deliver(root: string): Promise<void> {
    const notes = waiting.get(root) ?? [];
    const due = notes.filter(({ threadId }) => {
      const thread = store.get(threadId);
      return thread?.isClaimed && !thread.turnId;
    });
    if (due.length === 0) return;
    waiting.set(
      root,
      notes.filter((note) => !due.includes(note)),
    );
    const deliverOne = async (note: (typeof due)[number]) => {
      if ((await tellModel(link, note.threadId, note.text)).ok) await journal.remove(root, note);
      else waiting.get(root)?.push(note);
    };
    await Promise.all(due.map(deliverOne));
  }

  async function load(root: string): Promise<void> {
    if (waiting.has(root)) return;
    waiting.set(root, []);
    const left = (await journal.all(root, "note")).filter(journal.isOurs);
    waiting.get(root)?.unshift(...left);
    await deliver(root);
  }

  for (const event of ["claimed", "current", "turnEnd"] as const) {
    store.on(event, ({ root }: { root: string }) => void deliver(root).then(() => load(root)));
  }

  return {
    /** Finds the notes that an earlier editor could not deliver. */
    load,

    async tell(root: string, cause: keyof typeof WHAT_HAPPENED, paths: string[]): Promise<void> {
      if (needs.isOffLink(root) && !hasSaidWhyNot) {
        hasSaidWhyNot = true;
        needs.log.notify(
          "warn",
          "The terminal is off the link, so Codex does not hear which files go back. Tell it yourself.",
        );
      }
      const threadId = needs.saved.of(root).last;
      if (!threadId || needs.isOffLink(root) || paths.length === 0) return;
      const names = paths
        .slice(0, NAMED_FILES)
        .map((path) => JSON.stringify(projectPath(root, path)));
      const more = paths.length > NAMED_FILES ? ` and ${paths.length - NAMED_FILES} more` : "";
      const text = `${WHAT_HAPPENED[cause]}: ${names.join(", ")}${more}. Read them again before you rely on what they hold.`;
      const note = {
        kind: "note",
        ...journal.stamp(`${performance.now()}`),
        threadId,
        text,
      } as const;
      await load(root);
      await journal.save(root, note);
      waiting.get(root)?.push(note);
      await deliver(root);
    },
  };
}

export type Notes = ReturnType<typeof createNotes>;
