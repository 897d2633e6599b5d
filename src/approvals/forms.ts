// Asks Codex's questions and MCP forms one field at a time. If the user backs out of any field, no
// answer is sent.
import * as z from "zod";
import type { Question } from "../appserver/requests";
import type { Dialogs } from "../editor/dialogs";

const OTHER = { label: "Something else…", description: "" };

export async function askQuestions(dialogs: Dialogs, questions: Question[]) {
  const answers: Record<string, { answers: string[] }> = {};
  for (const { id, question, options, isOther, isSecret } of questions) {
    const offered = [...(options ?? []), ...(isOther ? [OTHER] : [])];
    const describe = ({ label, description }: typeof OTHER) =>
      description ? `${label}: ${description}` : label;
    const chosen = options?.length ? await dialogs.select(question, offered, describe) : OTHER;
    const answer = chosen === OTHER ? await dialogs.input(question, { isSecret }) : chosen?.label;
    if (answer === undefined) return undefined;
    answers[id] = { answers: [answer] };
  }
  return { answers };
}

const titled = z.array(z.object({ const: z.string(), title: z.string() })).optional();
const options = z.object({
  enum: z.array(z.string()).optional(),
  enumNames: z.array(z.string()).optional(),
  oneOf: titled,
  anyOf: titled,
});
const property = options.extend({
  type: z.enum(["string", "number", "integer", "boolean", "array"]),
  title: z.string().optional(),
  description: z.string().optional(),
  minimum: z.number().default(-Infinity),
  maximum: z.number().default(Infinity),
  default: z.unknown().optional(),
  items: options.optional(),
});
const formSchema = z.object({
  properties: z.record(z.string(), property).default({}),
  required: z.array(z.string()).nullish(),
});

type Field = z.output<typeof property> & { name: string; label: string; isRequired: boolean };

/** The fields of an MCP form, or undefined if it has a kind of field that we cannot ask for. */
export function fieldsOf(schema: unknown): Field[] | undefined {
  const form = formSchema.safeParse(schema ?? {}).data;
  return (
    form &&
    Object.entries(form.properties).map(([name, field]) => ({
      ...field,
      name,
      label: [field.title ?? name, field.description].filter(Boolean).join(": "),
      isRequired: form.required?.includes(name) ?? false,
    }))
  );
}

type Entry = { title: string; const: unknown };
const SKIP: Entry = { title: "(leave out)", const: undefined };
const DONE: Entry = { title: "(done)", const: undefined };
const BOOLEANS = [
  { title: "Yes", const: true },
  { title: "No", const: false },
];

const entriesOf = (field: z.output<typeof options>): Entry[] | undefined =>
  field.oneOf ??
  field.anyOf ??
  field.enum?.map((value, index) => ({ title: field.enumNames?.[index] ?? value, const: value }));

async function askMany(dialogs: Dialogs, { label, items }: Field) {
  const chosen = new Set<Entry>();
  const describe = (entry: Entry) =>
    entry === DONE ? entry.title : `[${chosen.has(entry) ? "x" : " "}] ${entry.title}`;
  const entries = [...(entriesOf(items ?? {}) ?? []), DONE];
  for (;;) {
    const entry = await dialogs.select(label, entries, describe);
    if (!entry) return undefined;
    if (entry === DONE) return { const: [...chosen].map((each) => each.const) };
    if (!chosen.delete(entry)) chosen.add(entry);
  }
}

async function askTyped(dialogs: Dialogs, field: Field) {
  const { type, minimum, maximum, label } = field;
  const range = Number.isFinite(minimum + maximum) ? ` from ${minimum} to ${maximum}` : "";
  const wanted = type === "string" ? "required" : `${type}${range}`;
  let typed: string | undefined = `${(field.default as string | undefined) ?? ""}`;
  for (let prompt = label; ; prompt = `${label} (${wanted})`) {
    typed = await dialogs.input(prompt, { initial: typed });
    if (typed === undefined) return undefined;
    if (typed.trim() === "") {
      if (!field.isRequired) return SKIP;
    } else if (type === "string") return { const: typed };
    else {
      const number = Number(typed);
      const isRightKind = type === "integer" ? Number.isInteger(number) : Number.isFinite(number);
      if (isRightKind && number >= minimum && number <= maximum) return { const: number };
    }
  }
}

function askField(dialogs: Dialogs, field: Field): Promise<{ const: unknown } | undefined> {
  if (field.type === "array") return askMany(dialogs, field);
  const entries = field.type === "boolean" ? BOOLEANS : entriesOf(field);
  if (!entries) return askTyped(dialogs, field);
  const offered = field.isRequired ? entries : [...entries, SKIP];
  return dialogs.select(field.label, offered, (entry) => entry.title);
}

export async function fillForm(dialogs: Dialogs, fields: Field[]) {
  const content: Record<string, unknown> = {};
  for (const field of fields) {
    const answer = await askField(dialogs, field);
    if (!answer) return undefined;
    content[field.name] = answer.const;
  }
  return content;
}
