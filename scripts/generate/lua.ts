/** A value as Lua source, on one line. */
export function toLua(value: unknown): string {
  if (value === undefined) return "nil";
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const fields = Array.isArray(value)
    ? value.map(toLua)
    : Object.entries(value)
        .filter(([, field]) => field !== undefined)
        .map(([name, field]) => `${name} = ${toLua(field)}`);
  return fields.length === 0 ? "{}" : `{ ${fields.join(", ")} }`;
}

export function luaModule(value: object, source: string): string {
  const rows = Object.entries(value).map(
    ([name, field]) => `  ${Array.isArray(value) ? "" : `${name} = `}${toLua(field)},\n`,
  );
  return `-- Generated from ${source} by \`npm run generate\`.\nreturn {\n${rows.join("")}}\n`;
}
