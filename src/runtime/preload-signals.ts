// Preloaded through NODE_OPTIONS on Windows, into each Node that a shell step or `npm` starts.
import { isMainThread } from 'node:worker_threads';
import { receiveSignals } from './signals.ts';

if (isMainThread) receiveSignals();
