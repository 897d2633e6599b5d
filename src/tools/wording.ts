// Answers as the model reads them. Each is bounded, and says where it was cut.
import { readFile, stat } from "node:fs/promises";
import { counted } from "../base/counted";
import { displayPath, isInside } from "../base/paths";
import type { BufferText, Place, Places, Server, State } from "./contract";

const MOST = { line: 200, label: 400, text: 4000, list: 12_000, fileBytes: 4_000_000 };

/** The project, and the folder that the thread's paths are relative to. */
export interface Scope {
  root: string;
  cwd: string;
}

const startOf = (text: string, most: number) => text.slice(0, most).toWellFormed();

export const bounded = (text: string, most = MOST.text): string =>
  text.length > most ? `${startOf(text, most)}… [cut]` : text;

function unitsOf(character: string, encoding: string): number {
  if (encoding === "utf-8") return Buffer.byteLength(character);
  return encoding === "utf-32" ? 1 : character.length;
}

/** The column, from 1 and in characters, of an offset that is counted in units of `encoding`. */
export function columnOf(source: string, offset: number, encoding: string): number {
  let column = 1;
  let at = 0;
  for (const character of source) {
    at += unitsOf(character, encoding);
    if (at > offset) break;
    column++;
  }
  return column;
}

const ENCODING_BY_BOM: Record<string, string> = { fffe: "utf-16le", feff: "utf-16be" };

function decode(bytes: Buffer): string {
  const mark = bytes.subarray(0, 2).toString("hex");
  const encoding = ENCODING_BY_BOM[mark] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return bytes.toString("latin1");
  }
}

async function linesOnDisk(path: string): Promise<string[]> {
  try {
    const stats = await stat(path);
    const isReadable = stats.isFile() && stats.size <= MOST.fileBytes;
    return isReadable ? decode(await readFile(path)).split(/\r?\n/) : [];
  } catch {
    return [];
  }
}

export async function listOf({ root, cwd }: Scope, places: Places, none: string): Promise<string> {
  const files = new Map<string, Promise<string[]>>();
  async function rowOf({ path, line, offset, encoding, label, source }: Place) {
    const where = `${displayPath(cwd, path)}${line > 0 ? `:${line}` : ""}`;
    if (!isInside(root, path)) return `${where} (outside the project)`;
    if (source === undefined && !files.has(path)) files.set(path, linesOnDisk(path));
    source ??= (await files.get(path))?.[line - 1];
    const column = source === undefined ? "" : `:${columnOf(source, offset, encoding)}`;
    const said = label?.replace(/\s+/g, " ");
    return `${where}${column} ${bounded((said ?? source ?? "").trim(), said ? MOST.label : MOST.line)}`.trimEnd();
  }
  let size = 0;
  const all = await Promise.all(places.first.map(rowOf));
  const rows = all.filter((row) => {
    size += row.length;
    return size <= MOST.list;
  });
  return [
    ...(places.total === 0 ? [none] : rows),
    ...(rows.length < places.total ? [`[cut: ${rows.length} of ${places.total} shown]`] : []),
    ...(places.outside > 0 ? [`[${places.outside} outside the project left out]`] : []),
  ].join("\n");
}

/** Why the servers' diagnostics may not be the whole truth. `told` are the servers that hear of Codex's writes. */
export function doubtsAbout(servers: Server[], told: string[]): string[] {
  const doubts = new Set<string>();
  for (const { name, hears_saves, is_silent } of servers) {
    if (is_silent) {
      doubts.add(
        `[${name} has sent no list for this file since the last change. Some servers send none if a file is clean, or its list stays the same.]`,
      );
    }
    if (hears_saves && !told.includes(name)) {
      doubts.add(
        `[${name} is not told of your writes, so its checks on save did not run for them, and what those found earlier may be mended. Run the project's own build or checks.]`,
      );
    }
  }
  return [...doubts];
}

export function stateOf(
  { cwd }: Scope,
  { files, has_more_files, active }: State,
  quickfix: string,
): string {
  const at = ({ line, column }: { line: number; column: number }) => `${line}:${column}`;
  const selection = active?.selection;
  return [
    files.length > 0 ? "Open files:" : "No file of the project is open.",
    ...files.map(({ path, unsaved }) => displayPath(cwd, path) + (unsaved ? " (unsaved)" : "")),
    ...(has_more_files ? ["[cut: more are open]"] : []),
    active
      ? `Cursor: ${displayPath(cwd, active.path)}:${at(active.cursor)}`
      : "The cursor is in no file of the project.",
    selection
      ? `Selection, ${at(selection.first)} to ${at(selection.last)}:\n${bounded(selection.text)}`
      : "Nothing is selected.",
    ...(selection?.is_cut && selection.text.length <= MOST.text ? ["[cut]"] : []),
    `Quickfix list:\n${quickfix}`,
  ].join("\n");
}

export function textOf(name: string, from: number, buffer: BufferText): string {
  const { lines, total, unsaved, is_line_cut } = buffer;
  const last = from + lines.length - 1;
  return [
    `${name} (${unsaved ? "unsaved changes" : "no unsaved changes"}, ${counted(total, "line")})`,
    ...lines.map((line, index) => `${from + index}\t${line}`),
    ...(from > total ? [`[from_line ${from} is past the end]`] : []),
    ...(is_line_cut ? [`[cut: line ${last} is longer]`] : []),
    ...(last < total ? [`[cut: for the rest, call again with from_line ${last + 1}]`] : []),
  ].join("\n");
}
