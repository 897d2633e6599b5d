// Turns a message's text into the app server's input: text, images and skills.
import type { Link } from "../appserver/link";
import type { Input } from "../appserver/protocol";
import { skillsOf } from "../prompt/skills";
import { takeImages } from "./images";

export interface MessageInput {
  input: Input[];
  /** What the user must be told about the images that are not attached. */
  problems: string[];
}

export async function inputOf(
  link: Link,
  root: string,
  typed: string,
  prefix = "",
): Promise<MessageInput> {
  const { text, images, problems } = takeImages(root, typed);
  const named = new Set(text.match(/(?<=(?:^|\s|\P{ASCII})\$)[\w:-]*\w/gu));
  const skills = named.size > 0 ? await skillsOf(link, root) : [];
  const input: Input[] = text === "" ? [] : [{ type: "text", text: prefix + text }];
  for (const path of images) input.push({ type: "localImage", path });
  for (const { name, path } of skills) {
    if (named.has(name)) input.push({ type: "skill", name, path });
  }
  return { input, problems };
}
