// Finds the images that a message attaches: each is a Markdown image on a line of its own.
import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { unescape } from "node:querystring";
import type { Line } from "../markdown/line";
import { linesOf } from "../markdown/lines";
import { targetOf } from "../markdown/parse";

/** CommonMark allows no bare space in a target, but people and :CodexImage write them. */
const LOOSE_IMAGE = /^!\[[^\]]*\]\((.+)\)$/;

/** The ways to read the target of a line that is one image. */
function targetsOf({ text, links, code }: Line): string[] {
  if (code) return [];
  const alone = text.trim();
  const parsed = links.find(({ from, to, isImage }) => isImage && to - from === alone.length);
  const written = LOOSE_IMAGE.exec(alone)?.[1]?.trim();
  const targets = parsed ? [parsed.target] : [];
  if (written) targets.push(written, targetOf(written.replace(/^(["'])(.*)\1$/, "$2")));
  return targets.flatMap((target) => [target, unescape(target.replace(/^file:\/\//, ""))]);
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
  /** For each image line that stays text, a message that says why. */
  problems: string[];
}

export function takeImages(root: string, typed: string): Taken {
  const images: string[] = [];
  const problems: string[] = [];
  const rest: string[] = [];
  for (const line of linesOf(typed)) {
    const targets = targetsOf(line);
    const [target] = targets;
    const path = targets
      .map((each) => pathOf(root, each))
      .find((each) => existsSync(each) && statSync(each).isFile());
    const problem = target && problemWith(target, path);
    if (problem) problems.push(`The image ${target} went as text, because ${problem}.`);
    if (path && !problem) images.push(path);
    else rest.push(line.text);
  }
  return { text: rest.join("\n").trimEnd(), images, problems };
}
