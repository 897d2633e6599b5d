// Chooses which Neovim answers Codex, and converts that Neovim's offer to the form that Codex
// expects.
import { basename, relative } from "node:path";
import { isInside } from "../base/paths";
import { selectionText } from "../prompt/ide-context";
import type { Offer } from "./contract";

/**
 * Codex asks for context when a prompt is submitted. So the Codex that asks is likely the one whose
 * terminal got input within this time.
 */
const ASKING_MS = 2000;

export function chooseOffer(offers: Offer[], folder: string): Offer | undefined {
  const typed = ({ typed_ms_ago = Infinity }: Offer) => typed_ms_ago;
  const [asking] = offers
    .filter((offer) => typed(offer) < ASKING_MS)
    .sort((a, b) => typed(a) - typed(b));
  const byUse = offers.toSorted((a, b) => a.used_ms_ago - b.used_ms_ago);
  return (
    asking ??
    byUse.find(({ files, active }) => files.length > 0 || active) ??
    byUse.find((offer) => typed(offer) < Infinity || isInside(folder, offer.cwd))
  );
}

/** Restricts to `folder` an offer that was made `ageMs` ago for a folder above it. */
export const narrowed = (offer: Offer, folder: string, ageMs: number): Offer => ({
  files: offer.files.filter(({ path }) => isInside(folder, path)),
  active: offer.active && isInside(folder, offer.active.path) ? offer.active : undefined,
  cwd: offer.cwd,
  used_ms_ago: offer.used_ms_ago + ageMs,
});

export function ideContextOf({ files, active }: Offer, folder: string) {
  const describe = ({ path }: { path: string }) => ({
    label: basename(path),
    path: relative(folder, path),
    fsPath: path,
  });
  const openTabs = files.map(describe);
  if (!active) return { openTabs };
  const { cursor, selection } = active;
  const first = selection?.first ?? cursor;
  const start = { line: first.line - 1, character: first.column - 1 };
  const end = selection && { line: selection.last.line - 1, character: selection.last.column };
  const activeFile = {
    ...describe(active),
    selection: { start, end: end ?? start },
    activeSelectionContent: selectionText(active),
    selections: [],
  };
  return { activeFile, openTabs };
}
