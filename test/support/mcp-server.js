// An MCP server with a tool that asks the user to fill in a form, and one that needs approval.
const { createInterface } = require("node:readline");

const requestedSchema = {
  type: "object",
  required: ["size", "count"],
  properties: {
    size: { type: "string", enum: ["s", "l"], enumNames: ["Small", "Large"] },
    count: { type: "integer", minimum: 1, maximum: 5 },
    gift: { type: "boolean" },
  },
};
const tools = [
  { name: "order", inputSchema: { type: "object" }, annotations: { readOnlyHint: true } },
  { name: "refund", description: "Pays back", inputSchema: { type: "object" } },
];
const send = (message) => console.log(JSON.stringify({ jsonrpc: "2.0", ...message }));
let call;

createInterface({ input: process.stdin }).on("line", (line) => {
  const { id, method, params, result } = JSON.parse(line);
  if (method === "initialize") {
    const serverInfo = { name: "shop", version: "1" };
    const { protocolVersion } = params;
    send({ id, result: { protocolVersion, capabilities: { tools: {} }, serverInfo } });
  } else if (params?.name === "refund") {
    send({ id, result: { content: [{ type: "text", text: "refunded" }] } });
  } else if (method === "tools/call") {
    call = id;
    send({
      id: "form",
      method: "elicitation/create",
      params: { message: "Your order?", requestedSchema },
    });
  } else if (id === "form") {
    send({ id: call, result: { content: [{ type: "text", text: JSON.stringify(result) }] } });
  } else if (method === "tools/list") send({ id, result: { tools } });
  else if (id !== undefined) send({ id, error: { code: -32601, message: "Unknown method" } });
});
