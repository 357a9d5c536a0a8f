import Module from 'node:module';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';

/** Returns the URLs of the ES modules that this thread has loaded. It may repeat earlier ones. */
export type ListImports = () => Iterable<string>;

const THREAD_HOOKS = `let port;
export function initialize(data) { port = data; }
export function load(url, context, next) { port.postMessage(url); return next(url, context); }`;

/** The public way, which slows every import down. */
function listWithHooks(onImport: () => void): ListImports {
  const urls: string[] = [];
  const add = (url: string): void => {
    urls.push(url);
    onImport();
  };
  if (commonJs.registerHooks) {
    commonJs.registerHooks({
      load(url: string, context: object, next: (url: string, context: object) => unknown) {
        add(url);
        return next(url, context);
      },
    });
    return () => urls.splice(0);
  }
  const { port1, port2 } = new MessageChannel();
  port1.on('message', add).unref();
  Module.register(`data:text/javascript,${encodeURIComponent(THREAD_HOOKS)}`, {
    data: port2,
    transferList: [port2],
  });
  return () => {
    for (let next = receiveMessageOnPort(port1); next; next = receiveMessageOnPort(port1))
      urls.push(next.message);
    return urls.splice(0);
  };
}

/** @param onImport Called whenever the list grows. */
export function followImports(onImport: () => void, esmLoader?: EsmLoader): ListImports {
  if (!esmLoader) return listWithHooks(onImport);
  const { loadCache } = esmLoader;
  const { set } = loadCache;
  const value = (...args: unknown[]): unknown => {
    onImport();
    return Reflect.apply(set, loadCache, args);
  };
  Object.defineProperty(loadCache, 'set', { value, configurable: true });
  return () => loadCache.keys();
}
