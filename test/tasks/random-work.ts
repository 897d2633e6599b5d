// Random files, random work on them from two sides, and what `git merge` makes of that.
import fc from "fast-check";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { treeOf } from "../support/tree";

interface File {
  kind: "text" | "crlf" | "unended" | "binary" | "link";
  lines: string[];
  isExecutable: boolean;
}
export type Files = Map<string, File>;

const NAMES = ["a", "b", "d", "d/a", "d/b", "d/e/a", "e/a", "e/b", "-n", "é 日", 'q"\\\n*', ":x"];
const LINK_TARGETS = ["e", "a", "nowhere"];

const name = fc.constantFrom(...NAMES);
const kind = fc.constantFrom<File["kind"]>("text", "text", "crlf", "unended", "binary", "link");
const edit = fc.record({
  how: fc.constantFrom(
    "line",
    "line",
    "line",
    "put",
    "put",
    "remove",
    "mode",
    "move",
    "moveFolder",
  ),
  pick: fc.nat(99),
  line: fc.nat(11),
  name,
  kind,
});
type Edit = typeof edit extends fc.Arbitrary<infer Value> ? Value : never;

/** A file takes the place of a folder of its name, and of any file where it needs a folder. */
function put(files: Files, path: string, file: File): void {
  for (const other of files.keys()) {
    if (other.startsWith(`${path}/`) || path.startsWith(`${other}/`)) files.delete(other);
  }
  files.set(path, file);
}

function move(files: Files, from: string, to: string): void {
  const file = files.get(from);
  files.delete(from);
  if (file) put(files, to, file);
}

function edited(start: Files, edits: Edit[], who: string): Files {
  const files = structuredClone(start);
  for (const [at, { how, pick, line, name, kind }] of edits.entries()) {
    const path = [...files.keys()][pick % files.size];
    const file = files.get(path);
    if (how === "put" || !file) {
      const lines = Array.from({ length: 12 }, (_, index) => `${who} ${at} line ${index}`);
      if (kind === "link") lines[0] = LINK_TARGETS[pick % LINK_TARGETS.length];
      put(files, name, { kind, lines, isExecutable: pick % 4 === 0 });
    } else if (how === "line") file.lines[line] = `${who} edit ${at}`;
    else if (how === "remove") files.delete(path);
    else if (how === "mode") file.isExecutable = !file.isExecutable;
    else if (how === "move") move(files, path, name);
    else {
      const inside = [...files.keys()].filter((each) => each.startsWith("d/"));
      for (const each of inside) move(files, each, `moved/${each.slice(2)}`);
    }
  }
  return files;
}

const edits = (minLength: number, maxLength: number) => fc.array(edit, { minLength, maxLength });

export const randomWork = fc
  .noBias(fc.tuple(edits(4, 10), edits(0, 3), edits(1, 4)))
  .map(([first, ofUser, ofTask]) => {
    const puts = first.map((each): Edit => ({ ...each, how: "put" }));
    const base = edited(new Map(), puts, "base");
    return { base, yours: edited(base, ofUser, "user"), task: edited(base, ofTask, "task") };
  });

function bytesOf({ kind, lines }: File): Buffer {
  if (kind === "binary") return Buffer.from(`\0\xff${lines.join("\n")}`, "latin1");
  if (kind === "crlf") return Buffer.from(`${lines.join("\r\n")}\r\n`);
  return Buffer.from(lines.join("\n") + (kind === "text" ? "\n" : ""));
}

/** Replaces everything in `root` but `.git`. */
export function writeFiles(root: string, files: Files): void {
  for (const entry of fs.readdirSync(root).filter((each) => each !== ".git")) {
    fs.rmSync(join(root, entry), { recursive: true });
  }
  for (const [path, file] of files) {
    const target = join(root, path);
    fs.mkdirSync(dirname(target), { recursive: true });
    if (file.kind === "link") fs.symlinkSync(file.lines[0], target);
    else fs.writeFileSync(target, bytesOf(file), { mode: file.isExecutable ? 0o755 : 0o644 });
  }
}

/** The files after `git merge` in a new repository under `parent`. Nothing, if it conflicts. */
export function gitsMerge(parent: string, work: { base: Files; yours: Files; task: Files }) {
  const cwd = fs.mkdtempSync(join(parent, "oracle-"));
  const options = { cwd, env: { PATH: process.env.PATH, HOME: cwd } };
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  const git = (...args: string[]) => execFileSync("git", [...identity, ...args], options);
  function commit(files: Files, message: string) {
    writeFiles(cwd, files);
    git("add", "-A");
    git("commit", "-qm", message, "--allow-empty");
  }
  git("init", "-q", "--template=", "--initial-branch=task");
  commit(work.base, "base");
  commit(work.task, "task");
  git("checkout", "-qb", "yours", "HEAD~");
  commit(work.yours, "yours");
  const { status, stderr } = spawnSync("git", [...identity, "merge", "--no-edit", "task"], options);
  if (status !== 0 && status !== 1) throw new Error(`git merge: ${stderr}`);
  return status === 0 ? treeOf(cwd) : undefined;
}
