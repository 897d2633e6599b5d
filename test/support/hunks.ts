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
