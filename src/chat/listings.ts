// What `/mcp` and `/skills` print.
import type { Link } from "../appserver/link";
import { counted } from "../base/counted";
import { succeed, type Result } from "../base/outcome";
import { skillsOf } from "../prompt/skills";

export async function listMcpServers(
  link: Link,
  threadId: string,
  withTools: boolean,
): Promise<Result<string>> {
  const lines: string[] = [];
  let cursor: string | undefined;
  do {
    const page = await link.request("mcpServerStatus/list", { threadId, cursor });
    if (!page.ok) return page;
    for (const { name, runtimeStatus, toolsError, tools } of page.value.data) {
      const names = Object.keys(tools).sort();
      const state = runtimeStatus?.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      const facts = [state, toolsError ?? counted(names.length, "tool")];
      lines.push(`  ${name}: ${facts.filter(Boolean).join(", ")}`);
      if (withTools) lines.push(...names.map((tool) => `    ${tool}`));
    }
    cursor = page.value.nextCursor ?? undefined;
  } while (cursor);
  return succeed(
    lines.length > 0
      ? ["MCP servers", ...lines].join("\n")
      : "There are no MCP servers. Add one with `codex mcp add`.",
  );
}

export async function listSkills(link: Link, root: string): Promise<Result<string>> {
  const skills = await skillsOf(link, root);
  const lines = skills.map(
    ({ name, description }) => `  $${name}: ${description.split(/(?<=\.)\s/)[0]}`,
  );
  return succeed(lines.length > 0 ? ["Skills", ...lines].join("\n") : "There are no skills.");
}
