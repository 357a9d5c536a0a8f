// The entry for Node's hooks thread, on versions of Node that need one.
import { Compiler, type Finding } from '../compiler.ts';
import { createEsmHooks, type EsmHook } from './esm-hooks.ts';
import { drain, type ThreadData, type ThreadRequest } from './thread-messages.ts';

/** Node calls the hooks as plain functions, after `initialize`. */
const hooks = {} as ReturnType<typeof createEsmHooks>;

export function initialize({ settings, port }: ThreadData): void {
  const report = (finding: Finding): void => port.postMessage(finding);
  // Node's warnings about imports belong to the app's thread, where a standby can hold them back.
  process.emitWarning = (...args: unknown[]) =>
    port.postMessage({ warning: args.filter((arg) => typeof arg !== 'function') });
  let compiler = new Compiler(settings, report);
  const handle = (request: ThreadRequest): void => {
    if ('reset' in request) compiler = new Compiler(request.reset, report);
    else compiler.warmUp(request.warmUp);
  };
  port.on('message', handle).unref();
  const currentCompiler = (): Compiler => {
    // A reset that was sent before an import must take effect before it, whichever event comes first.
    drain(port, handle);
    return compiler;
  };
  Object.assign(hooks, createEsmHooks(currentCompiler));
}

export const resolve: EsmHook = async (...args) => hooks.resolve(...args);
export const load: EsmHook = async (...args) => hooks.load(...args);
