// Threads and forks share one socket to reloader, and the system keeps only short writes whole.
// So a message is cut into frames, each a line: the sender, "+" or "." for the last, and the text.
import { attempt } from '../support/attempt.ts';

const FRAME_BYTES = 8000;
const FRAME = /^reloader (\d+:\d+)([+.])(.*)$/s;

export function toFrames(sender: string, message: object): Buffer[] {
  const text = Buffer.from(JSON.stringify(message)).toString('latin1');
  const frames: Buffer[] = [];
  for (let start = 0; start < text.length; start += FRAME_BYTES) {
    const end = start + FRAME_BYTES;
    const mark = end < text.length ? '+' : '.';
    frames.push(Buffer.from(`reloader ${sender}${mark}${text.slice(start, end)}\n`, 'latin1'));
  }
  return frames;
}

/** Returns a listener for a stream's chunks, which calls back with each whole message. */
export function fromFrames<Value>(listener: (message: Value) => void): (chunk: Buffer) => void {
  const unfinished = new Map<string, string>();
  let partial = '';
  return (chunk) => {
    const lines = (partial + chunk.toString('latin1')).split('\n');
    partial = lines.pop()?.slice(-2 * FRAME_BYTES) ?? '';
    for (const line of lines) {
      // An app may write anything to a descriptor that it never opened.
      const [, sender, mark, piece] = FRAME.exec(line) ?? [];
      if (sender === undefined) continue;
      const text = (unfinished.get(sender) ?? '') + piece;
      if (mark === '+') {
        unfinished.set(sender, text);
        continue;
      }
      unfinished.delete(sender);
      const message = attempt(() => JSON.parse(Buffer.from(text, 'latin1').toString()));
      if (message) listener(message);
    }
  };
}
