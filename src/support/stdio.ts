import { fstatSync } from 'node:fs';
import { isatty } from 'node:tty';

/** What an output descriptor leads to. */
export interface Destination {
  readonly kind: 'terminal' | 'file' | 'pipe' | 'socket' | 'other';
  /** Whether the other output leads there too, as after `2>&1`. */
  readonly isShared: boolean;
}

export function destinationOf(fd: number, otherFd: number): Destination {
  try {
    // Without `bigint`, the result lands in a buffer that `realpathSync` reads too. After a pipe's
    // it stops following links, and `require` finds linked packages at the wrong path.
    const [own, other] = [fstatSync(fd, { bigint: true }), fstatSync(otherFd, { bigint: true })];
    const isShared = own.ino === other.ino && own.dev === other.dev;
    if (own.isFile()) return { kind: 'file', isShared };
    if (own.isFIFO()) return { kind: 'pipe', isShared };
    if (own.isSocket()) return { kind: 'socket', isShared };
    return { kind: isatty(fd) ? 'terminal' : 'other', isShared };
  } catch {
    return { kind: 'other', isShared: false };
  }
}

/**
 * Whether a Node app must report what it writes there, because reloader cannot read it without
 * changing what the app sees or the order of its two streams.
 */
export function needsTracing({ kind, isShared }: Destination): boolean {
  if (kind === 'file') return process.platform !== 'linux';
  return kind === 'terminal' || kind === 'pipe' || (kind === 'socket' && isShared);
}
