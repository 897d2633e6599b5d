// Turns a message's text into the app server's input: text, images and skills.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { Link } from "../appserver/link";
import type { Input } from "../appserver/protocol";
import { skillsOf } from "../prompt/skills";
import { fenceAfter } from "./rows";

const IMAGE_LINE = /^!\[[^\]]*\]\((.+\.(?:png|jpe?g|gif|webp))\)\s*$/i;

/** A Markdown image on a line of its own, outside a code block, is an attachment. */
function takeImages(root: string, text: string): { text: string; images: string[] } {
  const images: string[] = [];
  let fence = "";
  const textLines = text.split("\n").filter((line) => {
    const name = fence === "" ? IMAGE_LINE.exec(line)?.[1] : undefined;
    fence = fenceAfter(line, fence);
    const path = name && resolve(root, name);
    const isImage = path && statSync(path, { throwIfNoEntry: false })?.isFile();
    if (isImage) images.push(path);
    return !isImage;
  });
  return { text: textLines.join("\n").trimEnd(), images };
}

export async function inputOf(
  link: Link,
  root: string,
  typed: string,
  prefix = "",
): Promise<Input[]> {
  const { text, images } = takeImages(root, typed);
  const named = new Set(text.match(/(?<=(?:^|\s)\$)[\w:-]*\w/g));
  const skills = named.size > 0 ? await skillsOf(link, root) : [];
  return [
    ...(text === "" ? [] : [{ type: "text", text: prefix + text } as const]),
    ...images.map((path) => ({ type: "localImage", path }) as const),
    ...skills
      .filter(({ name }) => named.has(name))
      .map(({ name, path }) => ({ type: "skill", name, path }) as const),
  ];
}
