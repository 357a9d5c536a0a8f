import { type Access, APPENDS, EDITS, type OpenFile } from './fs-calls.ts';
import type { Effect } from './written-file.ts';

function effectOf({ appends, truncates }: Access): Effect {
  if (appends) return APPENDS;
  // A stream that fills an empty file appends to it as well.
  return truncates ? { ...APPENDS, cursor: { position: 0 } } : EDITS;
}

/** The paths behind the descriptors and `FileHandle`s that the app has opened for writing. */
export class OpenFiles {
  private readonly byDescriptor = new Map<number, OpenFile>();
  /** A handle's descriptor can be closed without a call of `fs.close`, and then be used again. */
  private readonly byHandle = new WeakMap<object, OpenFile>();

  get(handle: unknown): OpenFile | undefined {
    if (typeof handle === 'number') return this.byDescriptor.get(handle);
    return typeof handle === 'object' && handle ? this.byHandle.get(handle) : undefined;
  }

  add(handle: unknown, path: string, access: Access): void {
    const file = { path, effect: effectOf(access) };
    if (typeof handle === 'number') this.byDescriptor.set(handle, file);
    else this.byHandle.set(handle as object, file);
  }

  close(descriptor: unknown): void {
    this.byDescriptor.delete(descriptor as number);
  }

  /** A log goes on being written under the name that it was rotated to. */
  renamed(from: string | undefined, to: string | undefined): void {
    for (const file of this.byDescriptor.values()) if (to && file.path === from) file.path = to;
  }
}
