// Our schemas against the JSON Schema that the installed Codex generates.
import Ajv from "ajv";
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { promptOf } from "../../src/approvals/wording";
import { methods, notifications } from "../../src/appserver/protocol";
import { serverRequests } from "../../src/appserver/requests";
import { WORDING } from "../../src/chat/warnings";
import { alternatives, generateSchemas } from "../support/schema";
import { IGNORED_NOTIFICATIONS, IGNORED_REQUESTS } from "./ignored";

/** Fields that older Codex releases do not send, and that we can do without. */
const NEWER = /\.(?:model|rootTurnId|threadSource|parentThreadId|attachedToThreadId|allowed|kind)$/;

/** What is wrong with `ours`, which we send or read, given Codex's schema. */
function mismatches(ours, theirs, root, path: string, isSent: boolean): string[] {
  const offered = alternatives(theirs, root);
  const own = alternatives(ours, ours).filter(({ type }) => type !== "null" && type !== "any");
  const isNullable = own.length < alternatives(ours, ours).length;
  if (!isSent && !isNullable && offered.some(({ type }) => type === "null"))
    return [`${path} may be null`];
  return own.flatMap((mine) => {
    const tag = mine.properties?.type?.const;
    const kind = (type: string) => type?.replace("integer", "number");
    const fitting = offered.filter(
      (each) =>
        [kind(mine.type), "any", undefined].includes(kind(each.type)) &&
        (!tag || each.properties?.type?.enum?.includes(tag)) &&
        (!mine.const || !each.enum || each.enum.includes(mine.const)),
    );
    if (fitting.length === 0) return [`${path} is no ${tag ?? mine.const ?? mine.type}`];
    if (mine.items) return mismatches(mine.items, fitting[0].items, root, `${path}[]`, isSent);
    const fields = Object.entries(mine.properties ?? {}).flatMap(([name, field]) => {
      const counterpart = fitting.find((each) => each.properties?.[name])?.properties[name];
      if (counterpart) return mismatches(field, counterpart, root, `${path}.${name}`, isSent);
      const isSpared = process.env.CODEX_VERSION && !isSent && NEWER.test(`.${name}`);
      return isSpared ? [] : [`${path}.${name} does not exist`];
    });
    const unsent = (isSent ? (fitting[0].required ?? []) : []).filter(
      (name) => !mine.required?.includes(name),
    );
    return [...fields, ...unsent.map((name) => `${path}.${name} is required`)];
  });
}

const jsonOf = (schema: z.ZodType) => z.toJSONSchema(schema, { io: "input" });

function paramsIn(root, method: string) {
  const message = root.oneOf.find((each) => each.properties.method.enum.includes(method));
  assert.ok(message, `${method} does not exist`);
  return message.properties.params;
}

describe("the protocol", () => {
  it("has what we send and read", async () => {
    const load = await generateSchemas();
    const check = (name: string, table: object, isSent: boolean) => {
      const root = load(name);
      return Object.entries(table).flatMap(([method, schema]) =>
        mismatches(
          jsonOf(isSent ? schema[0] : schema),
          paramsIn(root, method),
          root,
          method,
          isSent,
        ),
      );
    };
    const results = Object.entries(methods).flatMap(([method, [, result]]) => {
      const params = JSON.stringify(paramsIn(load("ClientRequest"), method));
      const folder = { initialize: "v1/", fuzzyFileSearch: "" }[method] ?? "v2/";
      const name =
        { "config/mcpServer/reload": "McpServerRefresh" }[method] ??
        /(\w+)Params/.exec(params)[1].replace("ConfigValueWrite", "ConfigWrite");
      const root = load(`${folder}${name}Response`);
      return mismatches(jsonOf(result), root, root, `${method} result`, false);
    });
    assert.deepEqual(
      [
        ...check("ClientRequest", methods, true),
        ...check("ServerNotification", notifications, false),
        ...check("ServerRequest", serverRequests, false),
        ...results,
      ],
      [],
    );
    const wrong = { "turn/interrupt": [z.object({ threadId: z.number(), turn: z.string() })] };
    assert.equal(check("ClientRequest", wrong, true).length, 3);
  });

  it("has no notification or request that we neither handle nor ignore for a reason", async () => {
    const load = await generateSchemas();
    for (const [name, handled, ignored] of [
      ["ServerNotification", notifications, IGNORED_NOTIFICATIONS],
      ["ServerRequest", serverRequests, IGNORED_REQUESTS],
    ] as const) {
      const theirs = load(name).oneOf.flatMap((each) => each.properties.method.enum);
      const ours = [...Object.keys(handled), ...Object.values(ignored).flat()];
      // An older Codex lacks some of them.
      const expected = ours.filter((each) => !process.env.CODEX_VERSION || theirs.includes(each));
      assert.deepEqual(theirs.sort(), expected.sort());
    }
  });

  it("has no notification that we parse and nothing listens to", () => {
    const folder = join(__dirname, "../../src");
    const source = readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(".ts") && !/^appserver\/(protocol|warnings)/.test(path))
      .map((path) => readFileSync(join(folder, path), "utf8"))
      .join();
    const isHeard = (name: string) => name in WORDING || source.includes(`"${name}"`);
    assert.deepEqual(
      Object.keys(notifications).filter((name) => !isHeard(name)),
      [],
    );
  });

  it("accepts every answer that we offer", async () => {
    const load = await generateSchemas();
    const dialogs = { select: async (_, entries) => entries[0], input: async () => "text" };
    const requests = {
      "item/commandExecution/requestApproval": ["CommandExecutionRequestApproval", {}],
      "item/fileChange/requestApproval": ["FileChangeRequestApproval", { itemId: "1" }],
      "item/permissions/requestApproval": ["PermissionsRequestApproval", { permissions: {} }],
      "item/tool/requestUserInput": [
        "ToolRequestUserInput",
        { questions: [{ id: "a", question: "?" }] },
      ],
      "mcpServer/elicitation/request": [
        "McpServerElicitationRequest",
        { serverName: "s", message: "m", _meta: { persist: ["session", "always"] } },
      ],
    };
    for (const [method, [name, params]] of Object.entries(requests)) {
      const ajv = new Ajv({ strict: false, validateFormats: false });
      for (const choice of promptOf(method, params, () => []).choices) {
        const answer = await choice.result(dialogs as never);
        assert.ok(ajv.validate(load(`${name}Response`), answer), `${name}: ${ajv.errorsText()}`);
      }
    }
  });
});
