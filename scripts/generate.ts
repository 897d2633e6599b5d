// Writes what derives from the command table and the option schema. `--check` only compares.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { definitionOf } from "../src/commands/definition";
import { plugs } from "../src/commands/plugs";
import { commands } from "../src/commands/table";
import { limits } from "../src/config/limits";
import { configSchema } from "../src/config/schema";
import { slashCommands } from "../src/prompt/slash-commands";
import { luaModule } from "./generate/lua";
import { commandSections, menuItems, optionEntries, type Entry } from "./generate/reference";
import { optionShapes } from "./generate/shapes";
import { luaTypes } from "./generate/types";
import { readDeclarations } from "./structure/declarations";

const HELP_WIDTH = 78;
const pathOf = (file: string) => join(__dirname, "..", file);
const read = (file: string) => (existsSync(pathOf(file)) ? readFileSync(pathOf(file), "utf8") : "");

/** Replaces what stands between the line `start` and the line that `end` matches, or the end. */
function splice(text: string, start: RegExp, end: RegExp, body: string): string {
  const match = start.exec(text);
  if (!match) throw new Error(`The marker ${start} is missing.`);
  const from = match.index + match[0].length;
  const length = text.slice(from).search(end);
  return `${text.slice(0, from)}\n\n${body}\n${length < 0 ? "" : `\n${text.slice(from + length)}`}`;
}

const table = (head: string[], rows: string[][]): string =>
  [head, head.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");

const markdown = (file: string, ...blocks: string[]): string =>
  splice(read(file), /^<!-- generated -->$/m, /^<!-- end -->$/m, blocks.join("\n\n"));

function helpEntry({ tag, usage, text }: Entry): string {
  const lines = text.match(new RegExp(`\\S.{0,${HELP_WIDTH - 5}}(?=\\s|$)|\\S+`, "g")) ?? [];
  const indented = lines.map((line) => `    ${line}`);
  return [`*${tag}*`.padStart(HELP_WIDTH), usage, ...indented].join("\n");
}

function help(): string {
  const options = optionEntries().map((option) => ({
    ...option,
    text: `${option.text} Takes: ${option.type}. Default: \`${option.fallback}\``,
  }));
  const commandBlocks = commandSections().flatMap(({ title, entries }) => [
    `${title} ~`,
    ...entries.map(helpEntry),
  ]);
  const fill = (text: string, heading: RegExp, blocks: string[]) =>
    splice(text, heading, /^=+$/m, blocks.join("\n\n"));
  const withCommands = fill(read("doc/codex.txt"), /\*codex-commands\*$/m, commandBlocks);
  return fill(withCommands, /\*codex-options\*$/m, options.map(helpEntry));
}

const files = {
  "lua/codex/generated/entries.lua": luaModule(
    { commands: commands.map(definitionOf), plugs },
    "src/commands/table.ts and plugs.ts",
  ),
  "lua/codex/generated/menu.lua": luaModule(menuItems(), "src/commands/table.ts"),
  "lua/codex/generated/defaults.lua": luaModule(configSchema.parse({}), "src/config/schema.ts"),
  "lua/codex/generated/shapes.lua": luaModule(optionShapes(), "src/config/schema.ts"),
  "lua/codex/generated/limits.lua": luaModule(limits, "src/config/limits.ts"),
  "lua/codex/generated/slash_commands.lua": luaModule(
    slashCommands.map(({ name }) => name),
    "src/prompt/slash-commands.ts",
  ),
  "lua/codex/generated/types.lua": luaTypes(readDeclarations()),
  "doc/codex.txt": help(),
  "docs/commands.md": markdown(
    "docs/commands.md",
    ...commandSections().flatMap(({ title, entries }) => [
      `### ${title}`,
      table(
        ["Command", "What it does"],
        entries.map(({ usage, text }) => [`\`${usage}\``, text]),
      ),
    ]),
  ),
  "docs/configuration.md": markdown(
    "docs/configuration.md",
    table(
      ["Option", "Takes", "Default", "Meaning"],
      optionEntries().map(({ usage, type, fallback, text }) => [
        `\`${usage}\``,
        type,
        `\`${fallback}\``,
        text,
      ]),
    ),
  ),
};

for (const [file, text] of Object.entries(files)) {
  if (read(file) === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${file} is out of date. Run: npm run generate`);
    process.exitCode = 1;
  } else writeFileSync(pathOf(file), text);
}
