import { relative } from "node:path";
import { becomes } from "./poll";
import type { World } from "./world";

/** Waits until the project's hunks are these, each written as `a.txt:3 change`. */
export const hasHunks = ({ nvim, project }: World, ...expected: string[]) =>
  becomes(async () => {
    const [hunks]: { path: string; first: number; kind: string }[][] = await nvim.codex("hunks()");
    return hunks?.map(
      ({ path, first, kind }) => `${relative(project.root, path)}:${first} ${kind}`,
    );
  }, expected);

/** Waits until the files that have a note are these, by their names in the project. */
export const hasNotes = ({ nvim, project }: World, expected: Record<string, string>) =>
  becomes(async () => {
    const files = "vim.tbl_values(require('codex.hunks.files').by_path)";
    const notes: [string, string?][] = await nvim.get(
      `vim.tbl_map(function(file) return { file.path, file.note } end, ${files})`,
    );
    const noted = notes.filter(([, note]) => note);
    return Object.fromEntries(noted.map(([path, note]) => [relative(project.root, path), note]));
  }, expected);
