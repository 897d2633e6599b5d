// The project of `npm start`, and what its scripted model does there.
import { applyPatch, run, say, together, type Reply } from "../test/support/model";
import type { Sandbox } from "../test/support/sandbox";

export const files = {
  "greet.lua": `local function greet(name)
  return "Hello, " .. name
end

local function shout(name)
  print("debug: shout")
  return greet(name):upper()
end

print(shout(nil))
`,
};

export const PROMPT = "Make greet.lua cope with a missing name, tidy it, and add a changelog.";

export const TASKS = ["add tests", "write a readme"];

/** A task needs a commit to start from. */
export function commitFiles({ git }: Sandbox["project"]) {
  git("add", ".");
  git("commit", "--quiet", "-m", "Greet");
}

/** A pause lets the user see the task at work on the board. */
const addSlowly = (name: string, ...lines: string[]) =>
  together(run("sleep 3"), applyPatch(`*** Add File: ${name}`, ...lines.map((line) => `+${line}`)));

const tidy = () =>
  together(
    applyPatch(
      "*** Update File: greet.lua",
      "@@",
      '-  return "Hello, " .. name',
      '+  return "Hello, " .. (name or "stranger")',
      "@@",
      '-  print("debug: shout")',
      "@@",
      " print(shout(nil))",
      '+print(shout("Ada"))',
    ),
    run("echo '- Greet strangers too.' > CHANGELOG.md"),
  );

/** Works in code mode, as Codex's default models do. A request with no prompt has a tool's output. */
export function fallback(prompt: string): Reply {
  if (prompt === "") return say("That is done.");
  if (prompt.includes(PROMPT)) return tidy();
  if (/test/i.test(prompt))
    return addSlowly("greet_test.lua", 'assert(pcall(dofile, "greet.lua"))');
  if (/readme/i.test(prompt)) return addSlowly("README.md", "# Greet", "", "Run `lua greet.lua`.");
  return say(
    `This scripted model can only ${TASKS.join(" or ")}. Run \`codex login\` for a real one.`,
  );
}
