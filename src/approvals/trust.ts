import type { TrustQuestion } from "../threads/folder-trust";
import type { Prompt } from "./prompt";

export function trustPrompt({ folder, target, isRestricted }: TrustQuestion): Prompt {
  const yes = isRestricted ? "Open restricted" : "Trust and continue";
  return {
    kind: "trust",
    title: isRestricted ? "Open this untrusted folder?" : "Trust this folder?",
    lines: [
      `Folder: ${folder}`,
      ...(isRestricted || target === folder ? [] : [`This trusts the whole repository: ${target}`]),
      isRestricted
        ? "Its own config, hooks and rules stay off, and it stays untrusted. Its skills do load."
        : "Codex may then read, edit and run its files. The folder's own settings can run code at once, before any prompt. Codex saves a yes.",
    ],
    choices: [
      { role: "accept", label: yes, result: () => ({ isYes: true }) },
      { role: "decline", label: "No", result: () => ({ isYes: false }) },
    ],
  };
}
