// Reads contents out of git's packs. Reads that follow each other share one git process.
import { onStore, startGit } from "./git";

const IDLE_MS = 100;

type Read = (blob: string) => Promise<Buffer | undefined>;

const readers = new Map<string, Read>();

function startReader(home: string): Read {
  const child = startGit(["cat-file", "--batch"], onStore(home, { env: { GIT_FLUSH: "1" } }));
  const waiting: ((content?: Buffer) => void)[] = [];
  let chunks: Buffer[] = [];
  let length = 0;
  let needed = 1;
  let idle: NodeJS.Timeout | undefined;

  function stop(): void {
    clearTimeout(idle);
    if (readers.get(home) === read) readers.delete(home);
    child.stdin.end();
    for (const answer of waiting.splice(0)) answer();
  }

  /** An answer is "ID blob SIZE", the content and a line end; or the one line "ID missing". */
  function answerOne(): void {
    const data = chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
    const start = data.indexOf("\n") + 1;
    const size = / (\d+)\n$/.exec(data.toString("latin1", 0, start))?.[1];
    if (start === 0) needed = length + 1;
    else needed = size ? start + Number(size) + 1 : start;
    if (length < needed) return;
    waiting.shift()?.(size ? data.subarray(start, needed - 1) : undefined);
    chunks = [data.subarray(needed)];
    length -= needed;
    needed = 1;
    if (waiting.length === 0) idle = setTimeout(stop, IDLE_MS);
  }

  const read: Read = (blob) =>
    new Promise((resolve) => {
      clearTimeout(idle);
      waiting.push(resolve);
      // Reads that are asked for together reach git in one write.
      child.stdin.cork();
      child.stdin.write(`${blob}\n`);
      process.nextTick(() => child.stdin.uncork());
    });

  child.on("error", stop).on("close", stop);
  child.stdin.on("error", () => undefined);
  child.stderr.resume();
  child.stdout.on("data", (chunk: Buffer) => {
    chunks.push(chunk);
    length += chunk.length;
    while (length >= needed) answerOne();
  });
  return read;
}

/** Nothing if git does not have it, or cannot be run. */
export function readPacked(home: string, blob: string): Promise<Buffer | undefined> {
  if (!/^[\da-f]{40}$/.test(blob)) return Promise.resolve(undefined);
  const read = readers.get(home) ?? startReader(home);
  readers.set(home, read);
  return read(blob);
}
