// The entry for Node's hooks thread, on versions of Node that need one.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { Compiler, createTools } from './compiler.ts';
import { createEsmHooks, type Hook } from './esm-hooks.ts';
import type { Settings } from './projects.ts';

export interface ThreadData {
  /** The preload's path. */
  readonly from: string;
  readonly settings: Settings;
  /** Carries findings to the app's thread, and requests from it. */
  readonly port: MessagePort;
}

export type ThreadRequest = { readonly reset: Settings } | { readonly warmUp: string };

/** Node calls the hooks as plain functions, after `initialize`. */
const hooks = {} as ReturnType<typeof createEsmHooks>;

export function initialize({ from, settings, port }: ThreadData): void {
  const tools = createTools(from, (finding) => port.postMessage(finding));
  let compiler = new Compiler(settings, tools);
  const handle = (request: ThreadRequest): void => {
    if ('reset' in request) compiler = new Compiler(request.reset, tools);
    else compiler.warmUp(request.warmUp);
  };
  port.on('message', handle).unref();
  const currentCompiler = (): Compiler => {
    // A reset that was sent before an import must take effect before it, whichever event comes first.
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
      handle(next.message);
    return compiler;
  };
  Object.assign(hooks, createEsmHooks(currentCompiler));
}

export const resolve: Hook = async (...args) => hooks.resolve(...args);
export const load: Hook = async (...args) => hooks.load(...args);
