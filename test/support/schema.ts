// The JSON Schema that the installed Codex generates.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { codex, createSandbox } from "./sandbox";

export async function generateSchemas() {
  const { home, env } = await createSandbox();
  const out = join(home, "schema");
  const args = ["app-server", "generate-json-schema", "--experimental", "--out", out];
  execFileSync(codex, args, { env, stdio: "ignore" });
  return (name: string) => JSON.parse(readFileSync(join(out, `${name}.json`), "utf8"));
}

/** The plain alternatives that a schema allows. */
export function alternatives(node, root) {
  if (node === true) return [{}];
  if (node.$ref) {
    const target = node.$ref
      .split("/")
      .slice(1)
      .reduce((at, key) => at[key], root);
    return alternatives(target, root);
  }
  const choices = node.oneOf ?? node.anyOf ?? node.allOf;
  if (!choices) return [node.type ?? "any"].flat().map((type) => ({ ...node, type }));
  return choices
    .flatMap((choice) => alternatives(choice, root))
    .map((each) => ({
      ...each,
      properties: { ...node.properties, ...each.properties },
      required: [...(node.required ?? []), ...(each.required ?? [])],
    }));
}
