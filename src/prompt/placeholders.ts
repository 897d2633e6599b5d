import type { Part } from "./contract";
import { fenced, lineReference, reference } from "./format";

function format(part: Part, showPath: (path: string) => string): string {
  const path = part.path && showPath(part.path);
  const place = part.first ? lineReference(path, part.first, part.last) : path && reference(path);
  const line = [place && place + (part.column ? `C${part.column}` : ""), part.text];
  const head = line.filter(Boolean).join(" ");
  return part.code === undefined ? head : `${head}\n${fenced(part.code, part.language)}\n`;
}

/**
 * One pass: braces in a value stay as they are, as do `${name}` and a name with no value.
 * With `only`, so does each `{word}` whose place among them, from 0, is not in it.
 */
export function expand(
  template: string,
  values: Record<string, Part[]>,
  showPath: (path: string) => string,
  only?: number[],
): string {
  let ordinal = -1;
  return template.replace(
    /(?<!\$)\{(\w+)\}( ?)/g,
    (typed, name: string, space: string, at: number) => {
      const parts = Object.hasOwn(values, name) ? values[name] : undefined;
      ordinal++;
      if (!parts || (only && !only.includes(ordinal))) return typed;
      const lines = parts.map((part) => format(part, showPath));
      const text = lines.length > 1 ? `\n${lines.join("\n").replace(/\n$/, "")}\n` : lines.join("");
      // A block or a list stands on lines of its own.
      const isBlock = lines.length > 1 || parts[0]?.code !== undefined;
      if (!isBlock) return text + space;
      const rest = at + typed.length;
      const opened = at === 0 || template[at - 1] === "\n" ? text.replace(/^\n/, "") : text;
      return rest === template.length || template[rest] === "\n" ? opened.slice(0, -1) : opened;
    },
  );
}
