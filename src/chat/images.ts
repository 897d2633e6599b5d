// Finds the images that a message attaches: each is a Markdown image outside code.
import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { unescape } from "node:querystring";
import type { Line, Span } from "../markdown/line";
import { linesOf } from "../markdown/lines";
import { targetOf } from "../markdown/parse";

/** CommonMark allows no bare space in a target, but people and :CodexImage write them. */
const LOOSE_IMAGE = /(?<!\w)!\[(?:[^[\]]|\[[^[\]]*\]){0,999}\]\(((?:[^()]|\([^()]*\)){1,999})\)/g;
/** Alone on its line, a target may also have a bracket that is not closed. */
const LONE_IMAGE = /(?<=^\s*)!\[[^\]]*\]\(((?:(?!!\[).){1,999})\)\s*$/g;
const SHOWN_CHARS = 200;

interface Written extends Span {
  /** The ways to read its target. */
  targets: string[];
}

function readingsOf(written: string): string[] {
  const untitled = written.replace(/ "[^"]*"$/, "").trim();
  const bare = targetOf(untitled.replace(/^@/, "").replace(/^(["'])(.*)\1$/, "$2"));
  return [untitled, bare, unescape(bare.replace(/^file:\/\/(localhost)?/, ""))];
}

function imagesIn({ text, links, marks, code }: Line): Written[] {
  if (code || !text.includes("![")) return [];
  const parsed = links
    .filter(({ isImage }) => isImage)
    .map(({ from, to, target }) => ({ from, to, targets: readingsOf(target) }));
  const loose = [...text.matchAll(LOOSE_IMAGE), ...text.matchAll(LONE_IMAGE)].map((match) => ({
    from: match.index,
    to: match.index + match[0].length,
    targets: readingsOf(match[1] ?? ""),
  }));
  const byStart = new Map<number, Written>();
  for (const { from, to, targets } of [...parsed, ...loose]) {
    byStart.set(from, { from, to, targets: [...(byStart.get(from)?.targets ?? []), ...targets] });
  }
  const inCode = marks.filter(({ kind }) => kind === "code");
  return [...byStart.values()]
    .filter((image) => !inCode.some(({ from, to }) => from <= image.from && image.from < to))
    .sort((a, b) => a.from - b.from);
}

const pathOf = (root: string, target: string) =>
  target.startsWith("~/") ? resolve(homedir(), target.slice(2)) : resolve(root, target);

function problemWith(target: string, path: string | undefined): string | undefined {
  if (/^https?:/.test(target)) return "it is on the web. Save it as a file first";
  if (!path) return "there is no such file. Check the path, or use :CodexImage";
  if (!/\.(png|jpe?g|gif|webp)$/i.test(path)) return "Codex reads only PNG, JPEG, GIF and WebP";
  return undefined;
}

export interface Taken {
  text: string;
  images: string[];
  /** For each image that stays text, a message that says why. */
  problems: string[];
}

/** A line that is only an attached image leaves the text. Among words, an image keeps its place too. */
export function takeImages(root: string, typed: string): Taken {
  const images = new Set<string>();
  const problems = new Set<string>();
  const rest: string[] = [];
  for (const line of linesOf(typed)) {
    let isTaken = false;
    for (const { from, to, targets } of imagesIn(line)) {
      const target = targets[0]?.slice(0, SHOWN_CHARS) ?? "";
      const path = targets
        .map((each) => pathOf(root, each))
        .find((each) => existsSync(each) && statSync(each).isFile());
      const problem = problemWith(target, path);
      if (problem) problems.add(`The image ${target} went as text, because ${problem}.`);
      if (!path || problem) continue;
      images.add(path);
      isTaken = line.text.slice(from, to).trim() === line.text.trim();
    }
    if (!isTaken) rest.push(line.text);
  }
  return { text: rest.join("\n").trimEnd(), images: [...images], problems: [...problems] };
}
