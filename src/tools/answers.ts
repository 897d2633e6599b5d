// Answers a tool call with what Neovim and its language servers know.
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import * as z from "zod";
import { displayPath, isInside, realPath } from "../base/paths";
import type { Editor } from "../editor/editor";
import type { Settings } from "../host/settings";
import { refusal, TOOLS, WAIT_MS, type Answer, type Input, type ToolName } from "./calls";
import { toolAnswered, toolsLua, type Findings, type Query } from "./contract";
import { bounded, doubtsAbout, listOf, stateOf, textOf, type Scope } from "./wording";

const BUSY = "Neovim is busy or waits for a key, and did not answer. Try again later.";
const NONE_REPORTED = "No diagnostics were reported, which does not prove the file clean.";
const STILL_WRITING = "The language servers have not yet been told of your last writes. Try again.";
const NONE_SO_FAR = "No diagnostics so far. Give a file's path to check one that is not open.";

/** Thrown to end a tool call. Its message goes to the model as the answer. */
class Refused extends Error {}

async function within<T>(ms: number, work: Promise<T>, reason = BUSY): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Refused(reason)), ms);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

function inProject({ root, cwd }: Scope, given: string): string {
  const path = realPath(resolve(cwd, given));
  if (isInside(root, path) && !path.includes("\0")) return path;
  throw new Refused(`${given} is outside the project ${root}. These tools serve only its files.`);
}

function explain({ problem, detail }: Findings, query: Query, name = "this project") {
  const reasons = {
    no_server: `${detail ? `${name}: ${detail}` : `No language server that offers ${query.tool} is running for ${name}.`} Use your other tools.`,
    no_symbol: `"${query.name}" is not on or near line ${query.line} of ${name}, as Neovim has it. See read_buffer.`,
    slow: "The language server did not answer in time. It may still be loading; try again later.",
    failed: `The language server failed: ${bounded(detail ?? "", 300)}`,
  };
  return problem && reasons[problem];
}

export function createAnswers(needs: {
  editor: Editor;
  settings: Settings;
  writesAnnounced: () => Promise<unknown>;
}) {
  const { editor, settings } = needs;
  const lua = editor.module(toolsLua);
  const waiting = new Map<string, (findings: Findings) => void>();
  let count = 0;
  editor.on(toolAnswered, ({ id, findings }) => waiting.get(id)?.(findings));

  async function find(scope: Scope, asked: Omit<Query, "root" | "wait_ms">, none: string) {
    const path = asked.path && inProject(scope, asked.path);
    const query = { ...asked, path, root: scope.root, wait_ms: WAIT_MS.server };
    count++;
    const id = `${process.pid}:${count}`;
    const answered = new Promise<Findings>((done) => waiting.set(id, done));
    const findings = await within(WAIT_MS.editor, lua.ask({ id, query }))
      .then(() => within(WAIT_MS.server + WAIT_MS.editor, answered))
      .finally(() => waiting.delete(id));
    const { places, hover, line = query.line } = findings;
    const problem = explain(findings, query, path && displayPath(scope.cwd, path));
    if (problem && !places?.total) throw new Refused(problem);
    const doubts = doubtsAbout(findings.servers ?? [], settings().diagnostics.told_of_writes);
    if (doubts.length > 0 && path) none = NONE_REPORTED;
    return [
      ...(line === query.line ? [] : [`[found on line ${line}, not ${query.line}]`]),
      places ? await listOf(scope, places, none) : bounded(hover || none),
      ...doubts,
      ...(problem ? [`[perhaps incomplete] ${problem}`] : []),
    ].join("\n");
  }

  const atSymbol =
    (tool: Query["tool"], none: string) =>
    (scope: Scope, { path, line, symbol }: Input<"hover">) =>
      find(scope, { tool, path, line, name: symbol }, none);

  const tools: { [Name in ToolName]: (scope: Scope, input: Input<Name>) => Promise<string> } = {
    async diagnostics(scope, { path }) {
      const target = path ? inProject(scope, path) : scope.root;
      await within(WAIT_MS.editor, needs.writesAnnounced(), STILL_WRITING);
      const stats = await stat(target).catch(() => undefined);
      return stats?.isDirectory()
        ? find(scope, { tool: "diagnostics", folder: target }, NONE_SO_FAR)
        : find(scope, { tool: "diagnostics", path }, "No diagnostics.");
    },
    definition: atSymbol("definition", "No definition found."),
    references: atSymbol("references", "No references found."),
    hover: atSymbol("hover", "The language server has nothing on it."),
    symbols: (scope, { query }) =>
      find(scope, { tool: "symbols", name: query }, "No symbols found."),
    async editor_state(scope) {
      const { root } = scope;
      const both = Promise.all([lua.state({ root }), lua.quickfix({ root })]);
      const [state, quickfix] = await within(WAIT_MS.editor, both);
      return stateOf(scope, state, await listOf(scope, quickfix, "No entries."));
    },
    async read_buffer(scope, { path: given, from_line: from = 1 }) {
      const path = inProject(scope, given);
      const name = displayPath(scope.cwd, path);
      const buffer = await within(WAIT_MS.editor, lua.read({ path, from }));
      return buffer
        ? textOf(name, from, buffer)
        : `Neovim has not loaded ${name}, so it has no unsaved text. Read the file itself.`;
    },
  };

  return async <Name extends ToolName>(
    scope: Scope,
    name: Name,
    given: unknown,
  ): Promise<Answer> => {
    const input = z.object(TOOLS[name].input).safeParse(given ?? {});
    if (!input.success) return refusal(z.prettifyError(input.error));
    try {
      return { text: await tools[name](scope, input.data as Input<Name>), isError: false };
    } catch (error) {
      if (error instanceof Refused) return refusal(error.message);
      throw error;
    }
  };
}
