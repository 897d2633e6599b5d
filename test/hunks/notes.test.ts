import { chmodSync } from "node:fs";
import { hasNotes } from "../support/hunks";
import { run } from "../support/model";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld } from "../support/world";

describe("a file's note", () => {
  it("says what its hunks' lines do not show, until a hunk is kept", async () => {
    const files = {
      binary: "a\0b",
      endings: "a\r\n",
      gone: "gone\n",
      mode: "1\n2\n3\n4\n5\n",
      plain: "a\n",
    };
    const world = await startWorld({ toml: NEVER_ASK, files });
    chmodSync(world.project.path("mode"), 0o644);
    const script = [
      "echo c >> binary",
      "echo a > endings",
      "rm gone",
      "ln -s plain link",
      "echo new > made",
      "printf 'one\\n2\\n3\\n4\\nfive\\n' > mode",
      "chmod 755 mode",
      "echo b >> plain",
    ];
    await world.turn(run(script.join("; ")));
    const notes = {
      binary: "binary",
      endings: "line endings",
      gone: "deleted",
      link: "new, link",
      made: "new",
    };
    await hasNotes(world, { ...notes, mode: "mode 644 → 755" });
    await world.nvim.command("edit mode | 1CodexKeep");
    await hasNotes(world, notes);
  });
});
