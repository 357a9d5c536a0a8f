// The tracer's own view of the disk. It never throws, whatever the app has passed to `fs`.
import { type Stats, statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { attemptUnchecked } from '../../../support/attempt.ts';
import { type FileState, stateOf } from '../../../support/file-state.ts';
import { onRealDisk } from '../../internals/fs-binding.ts';

export function statOf(path: string): Stats | undefined {
  return attemptUnchecked(() => onRealDisk(() => statSync(path, { throwIfNoEntry: false })));
}

export const stateAt = (path: string): FileState | undefined => stateOf(statOf(path));

/** The absolute path that an argument of an `fs` function names, unless it is a descriptor. */
export function toPath(argument: unknown): string | undefined {
  return attemptUnchecked(() => {
    if (argument instanceof URL) return fileURLToPath(argument);
    if (argument instanceof Uint8Array) return resolve(Buffer.from(argument).toString());
    if (typeof argument !== 'string') return undefined;
    // `resolve` takes long enough to show beside a small write.
    if (sep !== '/' || /^\.|\/[./]|\/$/.test(argument)) return resolve(argument);
    return argument[0] === '/' ? argument : `${process.cwd()}/${argument}`;
  });
}

/** Whether the path is a device or a view of the kernel, and so no file that anybody saves. */
export function isVirtual(path: string): boolean {
  return /^\/(dev|proc|sys)\//.test(path);
}
