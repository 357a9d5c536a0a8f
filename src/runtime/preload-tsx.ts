import { isMainThread, parentPort } from 'node:worker_threads';
import { playRole } from './role.ts';
import { TypeScript } from './typescript/loader.ts';

// Node runs preloads in the thread of the loader hooks too, which alone has no parent port.
if (isMainThread || parentPort) playRole(() => new TypeScript());
