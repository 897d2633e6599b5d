// When one thread is told of its errors, and of how many.
import { NewErrors, type Found } from "./new-errors";
import type { ErrorList, Reference } from "./contract";

const ERRORS_A_ROUND = 20;
const ROUNDS_A_TURN = 3;
/** Lists that arrive within this time of each other are sent in one note. */
const GATHER_MS = 10;
/** How long a note waits for a slow server's list. */
const STRAGGLERS_MS = 500;

export class ThreadFeedback {
  readonly errors = new NewErrors();
  /** Names the latest check. The lists of an earlier check are about an older text. */
  checkId = 0;
  changedAt = 0;
  /** How many patches and commands have ended whose changed files are not known yet. */
  private unknownChanges = 0;
  private isListening = false;
  private rounds = 0;
  /** A round is what follows one check, in one note or, if servers are slow, in several. */
  private sentInRound = 0;
  /** Whether a round that was full already has said how many more errors came. */
  private hasSaidRest = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly tell: (errors: Found[], more: number) => void) {}

  /** Gives whether the last turn's files must be checked again. */
  startTurn(): boolean {
    this.rounds = 0;
    this.sentInRound = 0;
    return this.errors.startTurn();
  }

  startCheck(id: number): void {
    this.checkId = id;
    this.sentInRound = 0;
    this.hasSaidRest = false;
  }

  /** A thread does not listen during its final answer, since a note then would cost one more request. */
  setListening(isListening: boolean): void {
    if (isListening === this.isListening) return;
    this.isListening = isListening;
    if (isListening) this.sendIn(GATHER_MS);
  }

  /** Sends no error until `change` is worked out, since the change may have mended that error. */
  async during(change: Promise<unknown>): Promise<void> {
    this.unknownChanges++;
    try {
      await change;
    } finally {
      this.unknownChanges--;
    }
    this.sendIn(GATHER_MS);
  }

  onList(list: ErrorList, { before, isMoreDue }: { before?: ErrorList; isMoreDue: boolean }): void {
    this.errors.noteList(list, before);
    if (!isMoreDue && this.sentInRound === 0) this.sendIn(GATHER_MS);
    else if (!this.timer) this.sendIn(STRAGGLERS_MS);
  }

  onReferences(references: Reference[]): void {
    this.errors.noteReferences(references);
    if (!this.timer) this.sendIn(STRAGGLERS_MS);
  }

  private sendIn(ms: number): void {
    clearTimeout(this.timer);
    const hasAny = this.isListening && this.errors.unsent().length > 0;
    this.timer = hasAny ? setTimeout(() => this.send(), ms) : undefined;
  }

  private send(): void {
    this.timer = undefined;
    const isNewRound = this.sentInRound === 0;
    if (!this.isListening || this.unknownChanges > 0) return;
    if (isNewRound && this.rounds === ROUNDS_A_TURN) return;
    const unsent = this.errors.unsent();
    const errors = unsent.slice(0, ERRORS_A_ROUND - this.sentInRound);
    if (errors.length === 0) {
      if (this.hasSaidRest || this.errors.uncounted().length === 0) return;
      this.hasSaidRest = true;
    }
    this.rounds += Number(isNewRound);
    this.sentInRound += errors.length;
    this.errors.markTold(errors);
    this.tell(errors, unsent.length - errors.length);
  }
}
