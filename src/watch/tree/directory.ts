import type { Stats } from 'node:fs';
import { signatureOf } from '../../support/file-signature.ts';
import type { Subscription } from './backend.ts';
import { isFresh } from './entries.ts';

/** What is known of one watched directory. */
export class Directory {
  /** Whether each entry is a directory. */
  readonly entries = new Map<string, boolean>();
  /** `immediate` and `delayed` say how its events arrive. */
  source: 'immediate' | 'delayed' | 'polled' = 'polled';
  /** Whether a recursive watch covers its subdirectories. */
  isRecursive = false;
  subscription?: Subscription;
  /** Of the files that count. Immediate events need none, which saves a stat per file. */
  private signatures?: Map<string, string>;
  /** The files whose signature was taken within a clock tick of a write. */
  private fresh?: Set<string>;

  constructor(
    readonly path: string,
    readonly identity: string,
  ) {}

  hasSignature(name: string): boolean {
    return this.signatures?.has(name) ?? false;
  }

  /** Compares a file with its last state, and keeps the new one. */
  update(name: string, stats: Stats): 'modified' | 'unsure' | 'same' {
    const signature = signatureOf(stats);
    this.signatures ??= new Map();
    const isSame = this.signatures.get(name) === signature;
    const wasFresh = this.fresh?.delete(name);
    this.signatures.set(name, signature);
    if (isFresh(stats)) {
      this.fresh ??= new Set();
      this.fresh.add(name);
    }
    if (!isSame) return 'modified';
    return wasFresh ? 'unsure' : 'same';
  }

  forgetSignature(name: string): void {
    this.signatures?.delete(name);
    this.fresh?.delete(name);
  }

  /** Returns whether the entry was there. */
  remove(name: string): boolean {
    this.forgetSignature(name);
    return this.entries.delete(name);
  }
}
