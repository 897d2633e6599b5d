import { resolve, sep } from "node:path";
import { visible } from "../base/visible";

export interface Finding {
  title: string;
  body: string;
  path: string;
  first: number;
  last: number;
  /** From a title such as "[P1] …"; 0 is the most urgent. */
  priority?: number;
}

const HEADING = /^- (?:\[[ x]\] )?(.+):(\d+)-(\d+)$/;
const SEPARATOR = " — ";

/** Drops `root` from the path of each finding, since a full path would fill a narrow window. */
export const withShortPlaces = (text: string, root: string): string =>
  text.replace(new RegExp(HEADING, "gm"), (line) =>
    line.replace(`${SEPARATOR}${root}${sep}`, SEPARATOR),
  );

/** Codex gives findings only as text: `- title — path:first-last`, then an indented body. */
export function parseReview(text: string, cwd: string): { summary: string; findings: Finding[] } {
  const summary: string[] = [];
  const findings: Finding[] = [];
  for (const line of visible(text).split("\n")) {
    const [, place = "", first, last] = HEADING.exec(line) ?? [];
    // A title or a path may itself hold the separator. The path is nearly always absolute, so the
    // separator before a slash is the likeliest.
    const absolute = place.indexOf(`${SEPARATOR}/`);
    const cut = absolute >= 0 ? absolute : place.lastIndexOf(SEPARATOR);
    const open = findings.at(-1);
    if (cut >= 0) {
      const priority = /^\[P(\d)\]/.exec(place)?.[1];
      findings.push({
        title: place.slice(0, cut),
        body: "",
        first: Number(first),
        last: Number(last),
        path: resolve(cwd, place.slice(cut + SEPARATOR.length)),
        priority: priority === undefined ? undefined : Number(priority),
      });
    } else if (open) open.body += `${line.replace(/^ {2}/, "")}\n`;
    else if (!/^(?:Full review comments|Review comment):$/.test(line)) summary.push(line);
  }
  for (const finding of findings) finding.body = finding.body.trim();
  return { summary: summary.join("\n").trim(), findings };
}
