import type { ReviewTarget } from "../appserver/protocol";
import { fail, succeed, type Result } from "../base/outcome";

export function parseTarget(argument = ""): Result<ReviewTarget> {
  const text = argument.trim();
  if (text === "") return succeed({ type: "uncommittedChanges" });
  if (!text.startsWith("--")) return succeed({ type: "custom", instructions: text });
  const [, flag, name] = /^--(base|commit)(?:=|\s+)([^\s-]\S*)$/.exec(text) ?? [];
  if (name === undefined)
    return fail("Use :CodexReview --base BRANCH, --commit SHA, or instructions.");
  return succeed(
    flag === "base" ? { type: "baseBranch", branch: name } : { type: "commit", sha: name },
  );
}

/** Puts the target into words for the terminal's `/review`, which takes only instructions. */
export function instructionsFor(target: ReviewTarget): string {
  switch (target.type) {
    case "uncommittedChanges":
      return "Review the uncommitted changes: staged, unstaged and untracked files.";
    case "baseBranch":
      return `Review the changes since the merge base with the branch ${target.branch}.`;
    case "commit":
      return `Review the changes that the commit ${target.sha} made.`;
    case "custom":
      return target.instructions;
  }
}
