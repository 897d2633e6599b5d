/** Carries whole JSON messages to and from an app server. */
export interface Transport {
  send(message: string): void;
  /** `onClose` gets the error that the server printed before it ended, or an empty string. */
  listen(onMessage: (message: string) => void, onClose: (lastWords: string) => void): void;
  close(): void;
}

const LINE_FEED = 0x0a;

/** Splits on LF alone: U+2028 occurs inside strings, and a chunk may end inside a character. */
export function lineSplitter(onLine: (line: string) => void): (chunk: Buffer) => void {
  let unfinished: Buffer[] = [];
  return (chunk) => {
    let from = 0;
    let end = chunk.indexOf(LINE_FEED);
    while (end >= 0) {
      const line = Buffer.concat([...unfinished, chunk.subarray(from, end)]).toString();
      unfinished = [];
      onLine(line);
      from = end + 1;
      end = chunk.indexOf(LINE_FEED, from);
    }
    if (from < chunk.length) unfinished.push(chunk.subarray(from));
  };
}
