import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Store } from '../runtime/cache/store.ts';

/** This file of the build and its time stamp identify the installation of reloader. */
export const HOOKS_THREAD = join(import.meta.dirname, 'hooks-thread.js');

const [nodeMajor] = process.versions.node.split('.');

/** The loader's cache on disk. */
export const store = new Store([HOOKS_THREAD, statSync(HOOKS_THREAD).ctimeMs, nodeMajor].join());
