import { linux } from './linux.ts';
import { posix } from './posix.ts';
import type { System, UnixSystem } from './system.ts';
import { windows } from './windows.ts';

export const unix: UnixSystem = process.platform === 'linux' ? linux : posix;

export const system: System = process.platform === 'win32' ? windows : unix;
