import assert from "node:assert/strict";
import { mock } from "node:test";
import { OK, succeed } from "../../src/base/outcome";
import { CheckedKeyboard } from "../../src/terminal/checked-keyboard";
import { KEYS } from "../../src/terminal/keys";
import { ScreenWatcher } from "../../src/terminal/watcher";

const TRANSCRIPT = Array(10).fill("• Done.");
const LIST = ["• Queued follow-up inputs", "  ↳ in flight", "    shift+← edit last queued message"];
/** A frame during a resize: letters of the previous frame show through the blanks. */
const GARBLED = ["• Queuedtfollow-upainputsued message", ...LIST.slice(1)];
const LONG_MS = 60_000;

/** Moves the mocked clock in steps, so that what waits on it can run. */
async function pass(ms: number) {
  for (; ms > 0; ms -= 100) {
    await new Promise(setImmediate);
    mock.timers.tick(100);
  }
}

function paused() {
  const watcher = new ScreenWatcher();
  const show = (above: string[], draft = "") => {
    const rows = [
      ...above,
      "",
      `› ${draft || "Ask Codex to do anything"}`,
      "",
      "  GPT · ~/project",
    ];
    const cursor = { row: above.length + 2, col: draft.length + 3, left: `› ${draft}` };
    watcher.update({ buf: 1, frame: watcher.frame + 1, rows, title: "project", cursor });
  };
  watcher.isQueuePaused = true;
  show([...TRANSCRIPT, ...LIST]);
  return { watcher, show };
}

/**
 * We know no way to make the real Codex slow to start a turn, so this draws its screens instead.
 */
function slowToStart() {
  const { watcher, show } = paused();
  const keys: string[] = [];
  const bytes = { submit: KEYS.enter, queue: KEYS.tab, backspace: KEYS.backspace };
  const keymap = { key: (name: string) => succeed({ bytes: bytes[name] }) };
  let above = [...TRANSCRIPT, ...LIST];
  let draft = "";

  function draw(text = draft) {
    draft = text;
    show(above, draft);
  }

  async function submit(text: string) {
    let progress;
    const write = async (written: string, note: { step: string }) => {
      progress = note;
      if (note.step === "key") keys.push(written);
      draw(note.step === "key" ? "" : `${draft} `);
      return true;
    };
    const channel = {
      signal: new AbortController().signal,
      keymap,
      progress: () => progress,
      write,
    };
    draw(text);
    assert.deepEqual(await new CheckedKeyboard(channel as never, watcher, 10).press("submit"), OK);
  }

  function startTurn() {
    above = [...TRANSCRIPT, "◦ Working (0s • esc to interrupt)", "", ...LIST];
    draw();
  }
  return { keys, submit, startTurn };
}

describe("the pause of Codex's queue", () => {
  beforeEach(() => {
    mock.timers.enable({ apis: ["setTimeout", "Date"] });
    mock.method(performance, "now", () => Date.now());
  });
  afterEach(() => mock.reset());

  it("outlasts a garbled frame", () => {
    const { watcher, show } = paused();
    show([...TRANSCRIPT, ...GARBLED]);
    mock.timers.tick(500);
    show([...TRANSCRIPT, ...LIST]);
    mock.timers.tick(LONG_MS);
    assert.equal(watcher.isQueuePaused, true);
  });

  it("outlasts a low window, which leaves the list no room", () => {
    const { watcher, show } = paused();
    show([]);
    mock.timers.tick(LONG_MS);
    assert.equal(watcher.isQueuePaused, true);
  });

  it("ends once the list stays away, however often the screen changes", () => {
    const { watcher, show } = paused();
    for (let ms = 0; ms < LONG_MS; ms += 100) {
      show(TRANSCRIPT);
      mock.timers.tick(100);
    }
    assert.equal(watcher.isQueuePaused, false);
  });

  it("tells of its end on a screen that is still", () => {
    const { watcher, show } = paused();
    show(TRANSCRIPT);
    const told = [];
    watcher.subscribe(() => told.push(watcher.isQueuePaused));
    mock.timers.tick(LONG_MS);
    assert.deepEqual(told, [false]);
  });

  it("holds the next message until a slow turn shows, and then steers it", async () => {
    const { keys, submit, startTurn } = slowToStart();
    await submit("first");
    const second = submit("second");
    await pass(3000);
    assert.deepEqual(keys, [KEYS.tab]);
    startTurn();
    await pass(200);
    assert.deepEqual(keys, [KEYS.tab, KEYS.backspace + KEYS.enter]);
    await second;
  });

  it("lets the next message go when no turn ever shows", async () => {
    const { keys, submit } = slowToStart();
    await submit("first");
    const second = submit("second");
    await pass(LONG_MS);
    assert.deepEqual(keys, [KEYS.tab, KEYS.tab]);
    await second;
  });
});
