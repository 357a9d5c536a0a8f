import type { Stats } from 'node:fs';
import { signatureOf } from '../../support/file-signature.ts';
import { isFresh } from './entries.ts';

/** The state in which the tree last saw each file that it compares with the disk. */
export class LastStates {
  private readonly states = new Map<string, { signature: string; wasFresh: boolean }>();

  has(path: string): boolean {
    return this.states.has(path);
  }

  remember(path: string, stats: Stats | undefined): void {
    if (stats) this.states.set(path, { signature: signatureOf(stats), wasFresh: isFresh(stats) });
    else this.states.delete(path);
  }

  compare(path: string, stats: Stats): 'modified' | 'unsure' | 'same' {
    const before = this.states.get(path);
    if (before?.signature !== signatureOf(stats)) return 'modified';
    return before.wasFresh ? 'unsure' : 'same';
  }
}
