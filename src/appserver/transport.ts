/** Carries whole JSON messages to and from an app server. */
export interface Transport {
  send(message: string): void;
  /** `onClose` gets what the server last said, if anything. */
  listen(onMessage: (message: string) => void, onClose: (lastWords: string) => void): void;
  close(): void;
}

const LINE_FEED = 0x0a;

/** Splits on LF alone: U+2028 occurs inside strings, and a chunk may end inside a character. */
export function lineSplitter(onLine: (line: string) => void): (chunk: Buffer) => void {
  let unfinished: Buffer[] = [];
  return (chunk) => {
    let from = 0;
    for (let end; (end = chunk.indexOf(LINE_FEED, from)) >= 0; from = end + 1) {
      const line = Buffer.concat([...unfinished, chunk.subarray(from, end)]).toString();
      unfinished = [];
      onLine(line);
    }
    if (from < chunk.length) unfinished.push(chunk.subarray(from));
  };
}
