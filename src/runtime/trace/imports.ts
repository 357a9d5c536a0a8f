import Module from 'node:module';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';
import { onProcessEvent } from '../process-events.ts';
import { afterCall } from './patch.ts';

type ImportListener = (url: string) => void;

const THREAD_HOOKS = `let port;
export function initialize(data) { port = data; }
export function load(url, context, next) { port.postMessage(url); return next(url, context); }`;

/** Uses Node's public hooks, which slow every import down. */
function followWithHooks(onImport: ImportListener): void {
  if (commonJs.registerHooks) {
    commonJs.registerHooks({
      load(url: string, context: object, next: (url: string, context: object) => unknown) {
        onImport(url);
        return next(url, context);
      },
    });
    return;
  }
  const { port1, port2 } = new MessageChannel();
  port1.on('message', onImport).unref();
  onProcessEvent('exit', () => {
    for (let next = receiveMessageOnPort(port1); next; next = receiveMessageOnPort(port1))
      onImport(next.message);
  });
  Module.register(`data:text/javascript,${encodeURIComponent(THREAD_HOOKS)}`, {
    data: port2,
    transferList: [port2],
  });
}

/** Calls back with the URL of each module that this thread imports from now on, maybe repeatedly. */
export function followImports(onImport: ImportListener, esmLoader?: EsmLoader): void {
  if (!esmLoader) followWithHooks(onImport);
  // A module that does not compile is only looked up, and one that a standby hands over is only set.
  else
    for (const method of ['get', 'set'])
      afterCall(esmLoader.loadCache, method, ([url]) => onImport(url as string));
}
