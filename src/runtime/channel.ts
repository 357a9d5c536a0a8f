import { writeSync } from 'node:fs';
import { type Message, REPORT_FD } from './protocol.ts';

/** Sends a message to reloader. It has been handed to the system by the time this returns. */
export function send(message: Message): void {
  const bytes = Buffer.from(`${JSON.stringify(message)}\n`);
  try {
    for (let sent = 0; sent < bytes.length; ) sent += writeSync(REPORT_FD, bytes, sent);
  } catch {
    // Nobody listens any more, which is no concern of the app's.
  }
}
