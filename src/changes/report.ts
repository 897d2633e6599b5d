// Tells the user what going back did, and what it left in place.
import { stagedBlobs } from "../checkpoints/staged";
import { reportFiles } from "../diff/file-report";
import { labelOf } from "../diff/preview";
import type { Reporter } from "../editor/log";
import type { Work } from "./entries";
import { movesMadeBy } from "./moves";
import { listed, type Gaps } from "./wording";

/** The files that `work` took back, and whose staged text differs from the text that they have now. */
async function stillStaged({ folder, steps }: Work): Promise<string[]> {
  if (steps.length === 0) return [];
  const staged = await stagedBlobs(folder);
  return steps
    .filter(({ path, after }) => staged.has(path) && staged.get(path) !== after?.blob)
    .map(({ path }) => path);
}

export async function reportTakenBack(
  log: Reporter,
  report: { root: string; headline: string; work: Work; gaps: Gaps; closing?: string },
): Promise<void> {
  const { root, headline, work, gaps, closing } = report;
  const warnings = [...gaps.warnings];
  const staged = (await stillStaged(work)).map((path) => labelOf(root, path));
  if (staged.length > 0) {
    warnings.push(`Still staged, since the index is left alone: ${listed(staged)}.`);
  }
  const warningDetails = [...gaps.details, ...staged.map((name) => `Still staged: ${name}`)];
  const moves = movesMadeBy(work.steps, work.moves);
  reportFiles(log, {
    root,
    headline,
    changes: work.steps,
    moves,
    warnings,
    warningDetails,
    closing,
  });
}
