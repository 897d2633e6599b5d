import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";

/** Everything under `root` but `.git`, by relative path: kind, mode and bytes. */
export function treeOf(root: string, folder = ""): Record<string, string> {
  const tree: Record<string, string> = {};
  for (const entry of readdirSync(join(root, folder))) {
    const name = join(folder, entry);
    const path = join(root, folder, entry);
    const stat = lstatSync(path);
    if (name === ".git") continue;
    if (stat.isDirectory()) Object.assign(tree, { [name]: "folder" }, treeOf(root, name));
    else if (stat.isSymbolicLink()) tree[name] = `link to ${readlinkSync(path)}`;
    else tree[name] = `${stat.mode.toString(8)} ${readFileSync(path, "latin1")}`;
  }
  return tree;
}
