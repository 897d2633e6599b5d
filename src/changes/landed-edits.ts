// What going back needs of :CodexEdit, whose results land in buffers and are in no turn's record.
import type { Outcome } from "../base/outcome";

export interface LandedEdit {
  /** As in `the edit in a.ts`. */
  name: string;
  /** When the edit landed. For an edit that was taken back, when that happened. */
  at: number;
}

export interface UndoableEdit extends LandedEdit {
  /** `next` names what the undo after this one takes back. */
  undo(next: string | undefined): Promise<Outcome>;
}

export interface RedoableEdit extends LandedEdit {
  redo(): Promise<Outcome>;
}

export interface LandedEdits {
  isRunning(root: string): Promise<boolean>;
  /** Oldest first. */
  undoable(root: string): Promise<UndoableEdit[]>;
  /** The one that was taken back last. */
  redoable(root: string): Promise<RedoableEdit | undefined>;
}
