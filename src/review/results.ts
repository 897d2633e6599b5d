import { parseReview } from "../appserver/findings";
import { counted } from "../base/counted";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { reviewLua } from "./contract";

/** Puts each finished review of ours into the quickfix list and the diagnostics. */
export function showReviews({
  editor,
  store,
  log,
}: {
  editor: Editor;
  store: ThreadStore;
  log: Log;
}): void {
  const lua = editor.module(reviewLua);

  function show({ root, cwd }: Thread, verdict: string) {
    const review = parseReview(verdict, cwd);
    const findings = review.findings.map(({ path, first, last, title, body, priority = 2 }) => ({
      path,
      first,
      last,
      title,
      text: `${title}\n${body}`.trim(),
      severity: priority <= 1 ? ("ERROR" as const) : ("WARN" as const),
    }));
    const places = review.findings.map(({ path, first, title }, index) => ({
      filename: path,
      lnum: first,
      text: title,
      user_data: index + 1,
    }));
    // If no finding points at a line, the list holds the review's text instead.
    const entries =
      places.length > 0 ? places : review.summary.split("\n").map((text) => ({ text }));
    void lua.show({ root, findings, entries });
    log.notify(
      "info",
      places.length > 0
        ? `The review has ${counted(places.length, "finding")}. :CodexFix has Codex fix one.`
        : "The review has no findings on any line. Its text is in the quickfix list.",
    );
  }

  // A review that fails or is interrupted also leaves review mode, so a verdict is shown only once
  // its turn has completed.
  const verdicts = new WeakMap<Thread, string>();
  store.on("item", (thread, item, phase) => {
    if (item.type === "exitedReviewMode" && phase === "completed")
      verdicts.set(thread, item.review);
  });
  store.on("turnEnd", (thread, { status, error }) => {
    const verdict = verdicts.get(thread);
    if (!verdicts.delete(thread) || verdict === undefined || !store.isOurs(thread)) return;
    if (status === "completed" && !error) show(thread, verdict);
    else if (thread.isAside)
      log.notify(
        "warn",
        `The review did not finish. ${error?.message ?? "Run :CodexReview! again."}`,
      );
  });
}
