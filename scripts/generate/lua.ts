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

/**
 * Writes a table with one line for each field. A field that is a list of tables gets one line for
 * each table.
 */
function inRows(value: object, indent: string): string {
  const rows = Object.entries(value).map(([name, field]: [string, unknown]) => {
    const isList = Array.isArray(field) && typeof field[0] === "object";
    const lua = isList ? inRows(field, `${indent}  `) : toLua(field);
    return `${indent}  ${Array.isArray(value) ? "" : `${name} = `}${lua},\n`;
  });
  return `{\n${rows.join("")}${indent}}`;
}

export const luaModule = (value: object, source: string): string =>
  `-- Generated from ${source} by \`npm run generate\`.\nreturn ${inRows(value, "")}\n`;
