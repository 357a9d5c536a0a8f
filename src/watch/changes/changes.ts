import type { FileChange, FileEvent } from '../../events.ts';

/** The net effect of a series of changes, with one entry for each path. */
export class Changes {
  private readonly events = new Map<string, FileEvent>();

  add({ path, event }: FileChange): void {
    const earlier = this.events.get(path);
    if (earlier === 'created' && event === 'deleted') this.events.delete(path);
    else if (earlier === 'deleted' && event !== 'deleted') this.events.set(path, 'modified');
    else if (earlier === undefined || event === 'deleted') this.events.set(path, event);
  }

  get size(): number {
    return this.events.size;
  }

  eventOf(path: string): FileEvent | undefined {
    return this.events.get(path);
  }

  list(): FileChange[] {
    return [...this.events].map(([path, event]) => ({ path, event }));
  }

  /** Removes and returns the changes to these paths, or to all. */
  take(paths: Iterable<string> = this.events.keys()): FileChange[] {
    return [...paths].flatMap((path) => {
      const event = this.events.get(path);
      this.events.delete(path);
      return event ? [{ path, event }] : [];
    });
  }
}
