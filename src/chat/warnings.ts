// Words Codex's warnings for the chat. Many come before the chat has a thread, so they are stored.
import type { Link } from "../appserver/link";
import type { Notifications } from "../appserver/protocol";
import { asTyped } from "../base/shell-command";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { foldedAs, inWords } from "./render-parts";
import { foldedAfter, plain, type Row } from "./rows";

const MOST_STORED = 200;
const SHOWN_ROWS = 6;
const SHOWN_CHARS = 300;
const SUMMARY_CHARS = 100;

type Lines = (string | null | undefined | false)[];
type Wording = { [Name in keyof Notifications]?: (event: Notifications[Name][0]) => Lines | false };

function denial({ review, action }: Notifications["item/autoApprovalReview/completed"][0]) {
  const verdict = { denied: "denied", timedOut: "timed out on" }[review.status];
  const command = action.command ? asTyped(action.command).script : action.argv?.join(" ");
  const what = command ?? action.files?.join(", ") ?? action.target ?? action.toolName;
  const title = `Automatic review ${verdict} this: ${what ?? inWords(action.type)}`;
  return verdict !== undefined && [title, review.rationale];
}

export const WORDING: Wording = {
  warning: ({ message }) => [message],
  // The verdict of an automatic review is skipped here, since `denial` shows it with its action.
  guardianWarning: ({ message }) =>
    !/^Automatic approval review (approved|denied|timed out)/.test(message) && [message],
  "item/autoApprovalReview/completed": denial,
  "autoApprovalReview/strictReviewRequired": () => [
    "This turn's actions get an extra safety review, so it may take longer.",
  ],
  deprecationNotice: ({ summary, details }) => [summary, details],
  configWarning: ({ summary, details, path, range }) => [
    summary,
    details,
    path && !`${summary}${details}`.includes(path) && path + (range ? `:${range.start.line}` : ""),
  ],
  "model/rerouted": ({ fromModel, toModel, reason }) => [
    `This turn went to ${toModel} instead of ${fromModel}: ${inWords(reason)}.`,
  ],
  "model/verification": ({ verifications }) =>
    verifications.length > 0 && [
      `The provider asks you to verify your account for ${verifications.map(inWords).join(", ")}.`,
    ],
  "model/safetyBuffering/updated": ({ showBufferingUi }) =>
    showBufferingUi && ["The provider is running extra safety checks, so the reply may be late."],
  "modelProvider/authRecoveryStarted": ({ message }) => [message],
  "modelProvider/authRecoveryCompleted": ({ message }) => [message],
  "mcpServer/startupStatus/updated": ({ name, status, error }) =>
    status === "failed" && [`The MCP server ${name} did not start.`, error],
  "mcpServer/oauthLogin/completed": ({ name, success, error }) =>
    !success && [`The login to the MCP server ${name} failed.`, error],
  "thread/environment/disconnected": ({ environmentId }) => [
    `Codex lost its connection to the environment ${environmentId}.`,
  ],
  "hook/completed": ({ run: { status, entries } }) => {
    const title = { blocked: "objected", stopped: "objected", failed: "failed" }[status];
    const told = entries.filter(({ kind }) => title ?? (kind === "warning" || kind === "error"));
    const texts = told.map(({ text }) => text);
    return (
      (!!title || told.length > 0) && [`One of your Codex hooks ${title ?? "warns"}.`, ...texts]
    );
  },
};

/** A very long line is folded: the cause of a config error can be a page of Rust types. */
function rowsOf(text: string): Row[] {
  const rows = plain(`Warning: ${text.replaceAll("\n", "\n  ")}`, "CodexWarning");
  const long = rows.findIndex((row, index) => index > 0 && row.text.length > SHOWN_CHARS);
  if (long < 0) return foldedAfter(SHOWN_ROWS, rows);
  const summary = `${rows[long]?.text.slice(0, SUMMARY_CHARS)}…`;
  return [...rows.slice(0, long), ...foldedAs(summary, rows.slice(long))];
}

interface Warning {
  key: string;
  rows: Row[];
  threadId?: string;
  /** By workspace root: the id of the thread whose chat showed the warning. */
  shownOn: Map<string, string>;
}

export function watchWarnings(link: Pick<Link, "events">, store: ThreadStore, onNew: () => void) {
  const warnings: Warning[] = [];

  /** A repeated warning is stored once for each thread, or for each turn or review that it names. */
  function add(
    lines: Lines,
    about: { threadId?: string | null; turnId?: string; reviewId?: string },
  ) {
    const thread = store.get(about.threadId ?? "");
    const threadId = thread ? store.topOf(thread).id : (about.threadId ?? undefined);
    const text = lines.filter(Boolean).join("\n").trimEnd();
    const key = `warning:${about.reviewId ?? about.turnId ?? ""}:${text}`;
    if (warnings.some((each) => each.key === key && each.threadId === threadId)) return;
    warnings.push({ key, threadId, rows: rowsOf(text), shownOn: new Map() });
    warnings.splice(0, warnings.length - MOST_STORED);
    onNew();
  }

  for (const [name, word] of Object.entries(WORDING)) {
    link.events.on(name as "warning", (event) => {
      const lines = (word as (event: unknown) => Lines | false)(event);
      if (lines) add(lines, event);
    });
  }

  return {
    /** The warnings that the thread's chat has shown before. */
    shown: ({ id, root }: Thread) => warnings.filter(({ shownOn }) => shownOn.get(root) === id),
    /**
     * The warnings that the thread's chat should now show. One about no thread is shown once in
     * each workspace.
     */
    takeNew({ id, root }: Thread): Warning[] {
      const fresh = warnings.filter(
        (each) => !each.shownOn.has(root) && (each.threadId ?? id) === id,
      );
      for (const { shownOn } of fresh) shownOn.set(root, id);
      return fresh;
    },
  };
}

export type Warnings = ReturnType<typeof watchWarnings>;
