// Fails on a circle of imports, a use of a higher floor, or Lua that departs from the contract.
import { commands } from "../src/commands/table";
import { checkContract } from "./structure/contract";
import { readDeclarations } from "./structure/declarations";
import { readSources, type Sources } from "./structure/files";
import { checkFloors } from "./structure/floors";

export function problemsIn(sources: Sources): string[] {
  const fromCommands = commands.flatMap((command) =>
    "request" in command ? [command.request.name] : [],
  );
  return [...checkFloors(sources), ...checkContract(sources, readDeclarations(), fromCommands)];
}

if (require.main === module) {
  const problems = problemsIn(readSources());
  for (const problem of problems) console.error(problem);
  process.exitCode = Number(problems.length > 0);
}
