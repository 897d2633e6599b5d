import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The text of each source file, by its path from the top of the checkout. */
export type Sources = Map<string, string>;

export const checkout = join(__dirname, "..", "..");

export function readSources(folders = ["src", "lua", "plugin", "test"]): Sources {
  const paths = folders.flatMap((folder) =>
    readdirSync(join(checkout, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(?:ts|lua)$/.test(name))
      .map((name) => `${folder}/${name}`),
  );
  return new Map(paths.sort().map((path) => [path, readFileSync(join(checkout, path), "utf8")]));
}

export const luaFileOf = (sources: Sources, module: string): string | undefined =>
  [".lua", "/init.lua"]
    .map((ending) => `lua/${module.replaceAll(".", "/")}${ending}`)
    .find((path) => sources.has(path));
