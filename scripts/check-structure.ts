// Fails on a circle of imports, a use of a higher floor, or Lua that departs from the contract.
import { commands } from "../src/commands/table";
import { checkContract } from "./structure/contract";
import { readDeclarations } from "./structure/declarations";
import { readSources, type Sources } from "./structure/files";
import { checkFloors } from "./structure/floors";

/** The requests that Lua sends for Enter on a row of the chat, where the host has named them. */
function requestsOfRows(sources: Sources): string[] {
  const renderers = [...sources].filter(([path]) => path.startsWith("src/chat/"));
  const actions = renderers.flatMap(([, source]) => [...source.matchAll(/\{ request: "(\w+)"/g)]);
  return actions.map(([, name = ""]) => name);
}

export function problemsIn(sources: Sources): string[] {
  const fromCommands = commands.flatMap((command) =>
    "request" in command ? [command.request.name] : [],
  );
  const named = [...fromCommands, ...requestsOfRows(sources)];
  return [...checkFloors(sources), ...checkContract(sources, readDeclarations(), named)];
}

if (require.main === module) {
  const problems = problemsIn(readSources());
  for (const problem of problems) console.error(problem);
  process.exitCode = Number(problems.length > 0);
}
