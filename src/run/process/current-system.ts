import type { System, UnixSystem } from './system.ts';
import { linux } from './unix/linux.ts';
import { posix } from './unix/posix.ts';
import { windows } from './windows/windows.ts';

export const unix: UnixSystem = process.platform === 'linux' ? linux : posix;

export const system: System = process.platform === 'win32' ? windows : unix;
