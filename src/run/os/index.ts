import { linux } from './linux.ts';
import { posix } from './posix.ts';
import type { System } from './system.ts';
import { windows } from './windows.ts';

const SYSTEMS: Partial<Record<NodeJS.Platform, System>> = { linux, win32: windows };

export const system: System = SYSTEMS[process.platform] ?? posix;
