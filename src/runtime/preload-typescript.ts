import { isMainThread, parentPort } from 'node:worker_threads';
import { TypeScriptLoader } from '../typescript/loader.ts';
import { deferPreloads } from './internals/preloads.ts';
import { playRole } from './role.ts';

// Node runs preloads again in the thread of the loader hooks, which alone has no parent port.
if (isMainThread || parentPort) playRole(() => new TypeScriptLoader());
else deferPreloads();
