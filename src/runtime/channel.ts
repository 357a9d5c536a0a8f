import { writeSync } from 'node:fs';
import { getEnvironmentData, setEnvironmentData, threadId } from 'node:worker_threads';
import { toFrames } from './framing.ts';
import { onRealDisk } from './internals/fs-binding.ts';
import { type Message, ROLE_VARIABLE, type Role } from './protocol.ts';

/** Connects this thread to reloader. Workers that it starts inherit the connection. */
export function adoptRole(role: Role): void {
  setEnvironmentData(ROLE_VARIABLE, { ...role });
}

/** Undefined in a process that reloader does not follow. */
export function currentRole(): Role | undefined {
  return getEnvironmentData(ROLE_VARIABLE) as Role | undefined;
}

/** Sends a message to reloader. It has been handed to the system by the time this returns. */
export function send(message: Message): void {
  const fd = currentRole()?.fd;
  if (fd === undefined) return;
  try {
    for (const frame of toFrames(`${process.pid}:${threadId}`, message))
      for (let sent = 0; sent < frame.length; )
        sent += onRealDisk(() => writeSync(fd, frame, sent));
  } catch {
    // reloader has gone, or the app has closed the descriptor. Neither may crash the app.
  }
}
