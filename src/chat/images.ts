// Finds the images that a message attaches: each is a Markdown image outside code.
import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { unescape } from "node:querystring";
import type { Line, Span } from "../markdown/line";
import { linesOf } from "../markdown/lines";
import { targetOf } from "../markdown/parse";

/**
 * `![label](target)`, with one level of brackets allowed in each part. CommonMark allows no bare space
 * in a target, but people and :CodexImage write such targets.
 */
const LOOSE_IMAGE = /(?<!\w)!\[(?:[^[\]]|\[[^[\]]*\]){0,999}\]\(((?:[^()]|\([^()]*\)){1,999})\)/g;
/** An image that is alone on its line. Its target may also have an unpaired bracket. */
const LONE_IMAGE = /(?<=^\s*)!\[[^\]]*\]\(((?:(?!!\[).){1,999})\)\s*$/g;
const SHOWN_CHARS = 200;

/** One way to read an image: how much of its line it takes, and what it names. */
interface Reading extends Span {
  target: string;
}

function readingsOf({ from, to }: Span, written: string): Reading[] {
  const untitled = written.replace(/ "[^"]*"$/, "").trim();
  const bare = targetOf(untitled.replace(/^@/, "").replace(/^(["'])(.*)\1$/, "$2"));
  const decoded = unescape(bare.replace(/^file:\/\/(localhost)?/, ""));
  return [untitled, bare, decoded].map((target) => ({ from, to, target }));
}

/** The readings of each image on the line, the parser's first. */
function imagesIn({ text, links, marks, code }: Line): Reading[][] {
  if (code || !text.includes("![")) return [];
  const parsed = links
    .filter(({ isImage }) => isImage)
    .flatMap((link) => readingsOf(link, link.target));
  const loose = [...text.matchAll(LOOSE_IMAGE), ...text.matchAll(LONE_IMAGE)].flatMap((match) =>
    readingsOf({ from: match.index, to: match.index + match[0].length }, match[1] ?? ""),
  );
  const inCode = marks.filter(({ kind }) => kind === "code");
  const byStart = new Map<number, Reading[]>();
  for (const reading of [...parsed, ...loose].sort((a, b) => a.from - b.from)) {
    if (inCode.some(({ from, to }) => from <= reading.from && reading.from < to)) continue;
    byStart.set(reading.from, [...(byStart.get(reading.from) ?? []), reading]);
  }
  return [...byStart.values()];
}

const isFile = (path: string) => existsSync(path) && statSync(path).isFile();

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

/** Removes each line that is only an attached image. An image among words stays in the text too. */
export function takeImages(root: string, typed: string): Taken {
  const images = new Set<string>();
  const problems = new Set<string>();
  const rest: string[] = [];
  for (const line of linesOf(typed)) {
    let isTaken = false;
    for (const readings of imagesIn(line)) {
      const found = readings.find(({ target }) => isFile(pathOf(root, target)));
      const path = found && pathOf(root, found.target);
      const shown = readings[0]?.target.slice(0, SHOWN_CHARS) ?? "";
      const problem = problemWith(shown, path);
      if (problem) problems.add(`The image ${shown} went as text, because ${problem}.`);
      if (!path || problem) continue;
      images.add(path);
      isTaken = line.text.slice(found.from, found.to).trim() === line.text.trim();
    }
    if (!isTaken) rest.push(line.text);
  }
  return { text: rest.join("\n").trimEnd(), images: [...images], problems: [...problems] };
}
