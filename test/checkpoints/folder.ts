import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import type { Result } from "../../src/base/outcome";
import { openStore, type StoreOptions } from "../../src/checkpoints/store";
import type { Difference } from "../../src/checkpoints/types";
import { defer } from "../support/cleanup";

export function valueOf<T>(result: Result<T>): T {
  if (!result.ok) assert.fail(result.reason);
  return result.value;
}

export const reasonOf = (result: { ok: boolean; reason?: string }) => result.reason ?? "It worked.";

function letterOf({ before, after }: Difference["files"][number]): string {
  if (!before) return "A";
  return after ? "M" : "D";
}

export function setEnv(name: string, value: string) {
  const old = process.env[name];
  process.env[name] = value;
  function restore() {
    if (old === undefined) delete process.env[name];
    else process.env[name] = old;
  }
  defer(restore);
  return restore;
}

/** Every entry's mode and content, by path. */
export function treeOf(root: string, withTimes = false, below = ""): Record<string, string> {
  const tree: Record<string, string> = {};
  for (const entry of fs.readdirSync(join(root, below))) {
    const name = join(below, entry);
    const path = join(root, name);
    const stat = fs.lstatSync(path);
    if (name === ".git") continue;
    if (stat.isDirectory())
      Object.assign(tree, { [name]: "folder" }, treeOf(root, withTimes, name));
    else {
      const content = stat.isFile() ? fs.readFileSync(path, "latin1") : fs.readlinkSync(path);
      const times = withTimes ? ` ${stat.mtimeMs} ${stat.ctimeMs}` : "";
      tree[name] = `${stat.mode.toString(8)} ${content}${times}`;
    }
  }
  return tree;
}

/** A project and a state folder in a home of their own. */
export function createFolder(files: Record<string, string> = {}, isRepository = true) {
  const home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "cx-")));
  defer(() => fs.rmSync(home, { recursive: true, force: true, maxRetries: 5 }));
  setEnv("HOME", home);
  setEnv("XDG_CONFIG_HOME", join(home, ".config"));
  const root = join(home, "project");
  const stateFolder = join(home, "state");
  const path = (name: string) => join(root, name);
  function write(name: string, content: string | Buffer) {
    fs.mkdirSync(dirname(path(name)), { recursive: true });
    fs.writeFileSync(path(name), content);
  }
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  const git = (...args: string[]) =>
    execFileSync("git", [...identity, ...args], { cwd: root, encoding: "utf8", stdio: "pipe" });
  fs.mkdirSync(root);
  for (const [name, content] of Object.entries(files)) write(name, content);
  if (isRepository) git("init", "--quiet", "--template=");

  function open(options: Partial<StoreOptions> = {}) {
    const store = openStore({ folder: root, stateFolder, isEnabled: () => true, ...options });
    defer(() => store.settled());
    const take = async () => valueOf(await store.take());
    return {
      store,
      take,
      async turn(change: () => unknown) {
        const before = await take();
        await change();
        return valueOf(await store.between(before, await take()));
      },
      undo: ({ files, madeFolders, removedFolders }: Difference) =>
        store.apply(
          files.map(({ path, before, after }) => ({ path, before: after, after: before })),
          { make: removedFolders, remove: madeFolders },
        ),
      redo: ({ files, madeFolders, removedFolders }: Difference) =>
        store.apply(files, { make: madeFolders, remove: removedFolders }),
    };
  }

  /** A difference as "A new", "M changed", "D gone" and "left out (why)". */
  const summary = ({ files, leftOut }: Difference) => [
    ...files.map((file) => `${letterOf(file)} ${relative(root, file.path)}`),
    ...leftOut.map((each) => `${relative(root, each.path)} (${each.why})`).sort(),
  ];
  return { home, root, stateFolder, path, write, git, open, summary, ...open() };
}
