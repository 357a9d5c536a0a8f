import type { Subscription } from './backend.ts';

/** What is known of one watched directory. */
export class Directory {
  /** `immediate` and `delayed` say how its events arrive. */
  source: 'immediate' | 'delayed' | 'polled' = 'polled';
  /** Whether a recursive watch covers its subdirectories. */
  isRecursive = false;
  subscription?: Subscription;
  /** A file without a record has changed if its change time is later than this. */
  readAt = Date.now();
  private listing: Map<string, boolean> | string = new Map();

  constructor(
    readonly path: string,
    readonly identity: string,
  ) {}

  /** Whether each entry is a directory, by name. */
  get entries(): Map<string, boolean> {
    if (typeof this.listing === 'string') {
      const names = this.listing.split('/').filter(Boolean);
      this.listing = new Map(names.map((name) => [name.slice(1), name[0] === 'd']));
    }
    return this.listing;
  }

  /** Most directories never change, and one string takes a sixth of the memory of their map. */
  pack(): void {
    this.listing = [...this.entries]
      .map(([name, isDirectory]) => (isDirectory ? 'd' : 'f') + name)
      .join('/');
  }
}
