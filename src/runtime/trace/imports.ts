import Module from 'node:module';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';
import { onProcessEvent } from '../process-events.ts';

type Listener = (url: string) => void;

// A standby takes later calls of these for hooks of the app's.
const { register } = Module;
const { registerHooks } = commonJs;

const THREAD_HOOKS = `let port;
export function initialize(data) { port = data; }
export function load(url, context, next) { port.postMessage(url); return next(url, context); }`;

/** Uses Node's public hooks, which slow every import down. */
function followWithHooks(onImport: Listener): void {
  if (registerHooks) {
    registerHooks({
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
  register(`data:text/javascript,${encodeURIComponent(THREAD_HOOKS)}`, {
    data: port2,
    transferList: [port2],
  });
}

/** Observes a method of one of Node's objects. Their prototypes are frozen, so it cannot be assigned. */
export function afterCall(
  owner: object,
  method: string,
  observe: (args: unknown[], result: unknown) => unknown,
): void {
  const original = Reflect.get(owner, method);
  const value = (...args: unknown[]): unknown => {
    const result = Reflect.apply(original, owner, args);
    observe(args, result);
    return result;
  };
  if (original) Object.defineProperty(owner, method, { value, configurable: true, writable: true });
}

/** Calls back with the URL of each module that this thread imports from now on, maybe repeatedly. */
export function followImports(onImport: Listener, esmLoader?: EsmLoader): void {
  if (esmLoader) afterCall(esmLoader.loadCache, 'set', ([url]) => onImport(url as string));
  else followWithHooks(onImport);
}
