// Finds what can complete `@`, `$` and `/` in a prompt buffer.
import type { Link } from "../appserver/link";
import type { Editor } from "../editor/editor";
import { matchesLua, wordTyped, type Match } from "./contract";
import { createFileSearch, type FoundFile } from "./file-search";
import { asDirectory, reference } from "./format";
import { skillsOf } from "./skills";
import { slashCommands } from "./slash-commands";

const MOST_FILES = 50;
/** If Codex cannot start, it is tried again only after this long, and not at each key. */
const RETRY_MS = 30_000;

/** The entries whose name contains the query. Those that start with it come first. */
function named<Entry extends { name: string }>(entries: readonly Entry[], query: string): Entry[] {
  const at = ({ name }: Entry) => name.toLowerCase().indexOf(query.toLowerCase());
  return [...entries.filter((each) => at(each) === 0), ...entries.filter((each) => at(each) > 0)];
}

function commands(query: string): Match[] {
  return named(slashCommands, query).map(({ name, summary }) => ({
    word: `/${name}`,
    kind: "command",
    summary,
  }));
}

async function skills(link: Link, root: string, query: string): Promise<Match[]> {
  return named(await skillsOf(link, root), query).map(({ name, description }) => ({
    word: `$${name}`,
    kind: "skill",
    info: description,
  }));
}

function files(found: FoundFile[]): Match[] {
  return found
    .filter(({ path }) => !/^\.git(?:[\\/]|$)/.test(path))
    .slice(0, MOST_FILES)
    .map(({ path, match_type }) =>
      match_type === "directory"
        ? { word: reference(asDirectory(path)), kind: "folder" }
        : { word: reference(path), kind: "file" },
    );
}

export function serveCompletion(editor: Editor, loadLink: (root: string) => Promise<Link>): void {
  const lua = editor.module(matchesLua);
  let started: { at: number; done: Promise<unknown> } | undefined;

  async function linkFor(root: string): Promise<Link> {
    const link = await loadLink(root);
    if (!link.kind && (!started || performance.now() - started.at > RETRY_MS))
      started = { at: performance.now(), done: link.ensure() };
    await started?.done;
    return link;
  }
  const searchFiles = createFileSearch(linkFor);

  async function find(root: string, trigger: string, query: string): Promise<Match[]> {
    if (trigger === "/") return commands(query);
    if (trigger === "$") return skills(await linkFor(root), root, query);
    return files(await searchFiles(root, query));
  }

  editor.on(wordTyped, ({ ticket, root, trigger, query }) => {
    void find(root, trigger, query).then((matches) => lua.receive({ ticket, matches }));
  });
}
