// What the app server can send that codex.nvim does not act on, and why. A new Codex that adds a
// message fails protocol.test.ts until that message is handled or has a reason here.

/** By reason: the notifications. */
export const IGNORED_NOTIFICATIONS: Record<string, string[]> = {
  "Only a client that asks for these gets them, and we never do.": [
    "command/exec/outputDelta",
    "process/outputDelta",
    "process/exited",
    "fs/changed",
    "fuzzyFileSearch/sessionUpdated",
    "fuzzyFileSearch/sessionCompleted",
    "thread/search/partial",
    "thread/sample/textDelta",
    "mcpServer/event/stream/notification",
    "externalAgentConfig/import/progress",
    "externalAgentConfig/import/completed",
  ],
  "This is progress. The item or event that ends it has the outcome, which the chat shows.": [
    "hook/started",
    "item/autoApprovalReview/started",
    "item/commandExecution/terminalInteraction",
    "item/fileChange/outputDelta",
    "item/fileChange/patchUpdated",
    "item/mcpToolCall/progress",
    "item/reasoning/summaryPartAdded",
    "item/reasoning/textDelta",
  ],
  "The contextCompaction item says the same.": ["thread/compacted"],
  "We hold no copy of these lists: each is read when the user asks for it.": [
    "skills/changed",
    "thread/unarchived",
  ],
  "These belong to parts of Codex's own apps that neither the chat nor the board has.": [
    "app/list/updated",
    "project/changed",
    "remoteControl/status/changed",
    "thread/attachment/updated",
    "thread/prediction/updated",
    "thread/project/updated",
    "thread/readState/changed",
    "thread/section/changed",
  ],
  "Our queue is in Neovim. A message from Codex's queue shows once its turn starts.": [
    "thread/queue/changed",
  ],
  "Only the loss of an environment is worth a warning.": ["thread/environment/connected"],
  "It is opaque JSON, with no words for the user.": ["turn/moderationMetadata"],
  "We do not ask for explicitGatewayOauth, so Codex runs that login by itself.": [
    "account/gatewayOAuth/changed",
  ],
  "The chat has no voice.": [
    "thread/realtime/started",
    "thread/realtime/itemAdded",
    "thread/realtime/item/started",
    "thread/realtime/item/transcript/delta",
    "thread/realtime/item/completed",
    "thread/realtime/transcript/delta",
    "thread/realtime/transcript/done",
    "thread/realtime/outputAudio/delta",
    "thread/realtime/sdp",
    "thread/realtime/error",
    "thread/realtime/closed",
  ],
  "codex.nvim does not run on Windows.": [
    "windows/worldWritableWarning",
    "windowsSandbox/setupCompleted",
  ],
};

/** By reason: the requests. One that does come is left to another client, or refused aloud. */
export const IGNORED_REQUESTS: Record<string, string[]> = {
  "It calls a tool that another client gave the thread. Ours are on an MCP server.": [
    "item/tool/call",
  ],
  "It is for a client that holds the account's tokens. Codex holds ours.": [
    "account/chatgptAuthTokens/refresh",
  ],
  "We do not ask for requestAttestation.": ["attestation/generate"],
  "These are for turns of the first protocol, which we never start.": [
    "applyPatchApproval",
    "execCommandApproval",
  ],
};
