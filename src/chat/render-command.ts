// How commands read in the transcript.
import { stripVTControlCharacters } from "node:util";
import type { Item, ItemOf } from "../appserver/items";
import { counted } from "../base/counted";
import { asTyped } from "../base/shell-command";
import { unambiguousLine } from "../base/visible";
import { detail, foldedAs, heading, MESSAGE_ROWS, muted } from "./render-parts";
import { BLANK, foldedAfter, plain, type Row } from "./rows";

type Command = ItemOf<"commandExecution">;

const FAILURE_ROWS = 6;
/**
 * A run is a series of reads and searches. It is drawn anew as it grows, so each item gets few
 * rows.
 */
const ROWS_IN_RUN = 30;
const NAMES_CHARS = 32;
const VERBS = { read: "read", search: "searched for", listFiles: "listed" };

/** A progress bar redraws its line; only the last state is worth reading. */
const outputOf = ({ aggregatedOutput }: Command): string =>
  stripVTControlCharacters(aggregatedOutput ?? "")
    .replaceAll("\r\n", "\n")
    .split("\n")
    .map((line) => line.slice(line.trimEnd().lastIndexOf("\r") + 1))
    .join("\n");

const hasFailed = ({ status, exitCode }: Command): boolean =>
  !!exitCode || status === "failed" || status === "declined";

/** Folds all but the end of a failed command's output, where the reason usually is. */
function endOf(output: string): Row[] {
  const rows = detail(output, () => "");
  const earlier = rows.length > FAILURE_ROWS + 2 ? rows.splice(0, rows.length - FAILURE_ROWS) : [];
  return [...foldedAs(`  … ${counted(earlier.length, "earlier line")}`, earlier), ...rows];
}

/** Codex gives -1 for a command that was killed. */
const exitOf = (code: number): Row[] =>
  plain(code < 0 ? "  stopped" : `  exit ${code}`, code > 0 ? "CodexError" : "CodexMuted");

export function renderCommand(item: Command): Row[] {
  const { status, exitCode } = item;
  const hasExited = typeof exitCode === "number" && status !== "declined";
  const typed = `$ ${asTyped(item.command).script}`;
  return [
    ...foldedAfter(MESSAGE_ROWS, heading(typed, "CodexCommand", hasExited ? "completed" : status)),
    ...(hasFailed(item) ? endOf : muted)(outputOf(item)),
    ...(hasExited ? exitOf(exitCode) : []),
  ];
}

/** Whether Codex says that the command only reads, lists and searches files. */
export const isReading = (item: Item): item is Command =>
  item.type === "commandExecution" &&
  !!item.commandActions?.length &&
  item.commandActions.every(({ type }) => type in VERBS);

function isFoldable(item: Item): boolean {
  if (!isReading(item)) return false;
  const isSearch = item.commandActions?.some(({ type }) => type === "search");
  const foundNothing = isSearch && item.exitCode === 1 && !item.aggregatedOutput;
  return !!foundNothing || !hasFailed(item);
}

function summaryOf(commands: Command[]): string {
  const actions = commands.flatMap(({ commandActions = [] }) => commandActions);
  const nouns: Record<string, string> = { read: "file", search: "pattern", listFiles: "folder" };
  const parts = Object.entries(VERBS).flatMap(([type, verb]) => {
    const own = actions.filter((action) => action.type === type);
    const subjects = new Set(own.map(({ name, query, path }) => name ?? query ?? path ?? "."));
    const names = [...subjects].map((each) => (type === "search" ? `"${each}"` : each)).join(", ");
    const what = names.length > NAMES_CHARS ? counted(subjects.size, nouns[type] ?? "") : names;
    return own.length > 0 ? [`${verb} ${what}`] : [];
  });
  const isRunning = commands.some(({ status }) => status === "inProgress");
  const line = unambiguousLine(parts.join(" · ")) + (isRunning ? " …" : "");
  return line.charAt(0).toUpperCase() + line.slice(1);
}

/**
 * Folds reads and searches, with the thinking between them, into one line. A failed one is left
 * unfolded.
 */
export function renderRun(items: Item[], render: (item: Item) => Row[]): Row[] {
  const brief = (item: Item) => {
    const rows = render(item).map(({ text, style }): Row => ({ text, style }));
    const more = rows.splice(ROWS_IN_RUN).length;
    return more > 0 ? [...rows, ...detail(`… ${counted(more, "more line")}`)] : rows;
  };
  const blocks: Row[][] = [];
  for (let rest = items; rest.length > 0;) {
    const stop = rest.findIndex((item) => item.type !== "reasoning" && !isFoldable(item));
    const length = (stop < 0 ? rest : rest.slice(0, stop)).findLastIndex(isFoldable) + 1;
    const run = rest.slice(0, Math.max(length, 1));
    rest = rest.slice(run.length);
    if (length === 0) blocks.push(run.flatMap(render));
    else {
      const summary = summaryOf(run.filter(isReading));
      blocks.push(foldedAs(summary, [...plain(summary, "CodexTool"), ...run.flatMap(brief)]));
    }
  }
  return blocks.flatMap((rows) => (rows.length > 0 ? [BLANK, ...rows] : [])).slice(1);
}
