import { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { enableCompileCache } from '../cache/compile-cache.ts';
import { send } from '../channel.ts';
import { fromFrames } from '../framing.ts';
import { commonJs } from '../internals/commonjs.ts';
import { type EsmLoader, findBuiltins } from '../internals/esm-loader.ts';
import { deferPreloads } from '../internals/preloads.ts';
import { expectMembers } from '../internals/private-api.ts';
import type { Loader } from '../loader.ts';
import { onProcessEvent } from '../process-events.ts';
import { ORDER_FD, type Order, type Role } from '../protocol.ts';
import type { FileTracer } from '../trace/fs/files.ts';
import { followImports } from '../trace/imports.ts';
import { startTracing } from '../tracing.ts';
import { evaluatePackages } from './packages.ts';
import { Preparation } from './preparation.ts';

/** What the standby relies on in Node's CommonJS loader. */
const LOADER_MEMBERS = [
  ...['_cache', '_extensions', '_load', '_nodeModulePaths', '_pathCache'],
  ...['_preloadModules', '_resolveFilename', 'runMain'],
];

/** Ends the standby. It shares the app's output, so only reloader is told why. */
export function giveUp(error: unknown): void {
  send({ type: 'failed', reason: error instanceof Error ? error.message : `${error}` });
  // An ordinary exit would run the handlers of packages that were loaded ahead.
  process.kill(process.pid, 'SIGKILL');
}

/** Keeps Node's warnings for the run that they belong to. Returns a way to let them out. */
function holdWarnings(esmLoader: EsmLoader, loader?: Loader): () => void {
  const { emitWarning } = process;
  const held = new Map<string, unknown[]>();
  const reset = loader?.reset.bind(loader);
  if (loader)
    loader.reset = () => {
      // The loader warns again of a tsconfig that is still broken.
      for (const [text, [, type]] of held) if (type === 'TsconfigWarning') held.delete(text);
      reset?.();
    };
  process.emitWarning = (...args: unknown[]) => void held.set(`${args[0]}`, args);
  return () => {
    process.emitWarning = emitWarning;
    for (const [text, args] of held) {
      const emit = (): unknown => held.delete(text) && Reflect.apply(emitWarning, process, args);
      const subject = /file:\/\/\S+/.exec(text)?.[0];
      // Node warns of a module when the app imports it, and never when the app requires it.
      if (subject) followImports((url) => url === subject && !isRequired(url) && emit(), esmLoader);
      else emit();
    }
  };
}

function isRequired(url: string): boolean {
  const module = commonJs._cache[fileURLToPath(url)];
  return module !== undefined && module.id !== '.';
}

function setVariables(variables: Readonly<Record<string, string | null>>): void {
  for (const [name, value] of Object.entries(variables)) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
}

/** Works through reloader's orders, and calls back when the last is `go`. */
function takeOrders(preparation: Preparation, go: () => void): void {
  const orders = new Socket({ fd: ORDER_FD, writable: false });
  let work = Promise.resolve();
  let isGoing = false;

  async function handle(order: Order): Promise<void> {
    if (order.type === 'prepare') await preparation.prepare(order.loaded);
    else if (order.type === 'evaluate') await evaluatePackages(preparation, order);
    else if (order.type === 'refresh') await preparation.refresh(order.hasNewFiles);
    else if (order.type === 'finish') {
      preparation.finish();
      send({ type: 'prepared' });
    } else if (order.type === 'check')
      send({ type: 'checked', staleReason: preparation.check(order.hasNewFiles) });
    else {
      setVariables(order.env);
      // The app starts on an empty stack, so that its errors are uncaught and do not reject our promise.
      orders.destroy().once('close', () => setImmediate(go));
    }
  }

  const leave = (): void => {
    if (!isGoing) process.exit(1);
  };
  orders.on('end', leave).on('error', leave);
  orders.on(
    'data',
    fromFrames<Order>((order) => {
      preparation.isUrgent ||= order.type === 'check';
      if (order.type === 'refresh') preparation.expectRun();
      isGoing ||= order.type === 'go';
      work = work.then(() => handle(order)).catch(giveUp);
    }),
  );
}

/**
 * Gives up if Node starts to load a module, which means that it has got past our hold on the
 * preloads or the main module. Returns a way to lift that.
 */
function refuseLoading({ loadCache }: EsmLoader): () => void {
  const refuse = (): void => giveUp('this Node cannot be made to wait before it runs the app');
  const { load } = commonJs.prototype;
  commonJs.prototype.load = refuse;
  Reflect.set(loadCache, 'get', refuse);
  return () => {
    commonJs.prototype.load = load;
    Reflect.deleteProperty(loadCache, 'get');
  };
}

/** Holds back the preloads and the main module, which Node is about to run, until reloader says go. */
export function standBy(
  role: Role,
  esmLoader: EsmLoader,
  loader?: Loader,
  files?: FileTracer,
): void {
  expectMembers('Module', commonJs, LOADER_MEMBERS);
  findBuiltins();
  let isWaiting = true;
  onProcessEvent('uncaughtExceptionMonitor', (error) => {
    if (isWaiting && process.listenerCount('uncaughtException') === 0) giveUp(error);
  });
  const releasePreloads = deferPreloads();
  const allowLoading = refuseLoading(esmLoader);
  const { runMain } = commonJs;
  commonJs.runMain = (...args) => {
    commonJs.runMain = runMain;
    allowLoading();
    const releaseWarnings = holdWarnings(esmLoader, loader);
    // A debugger would also list the versions of a file that were prepared before an edit.
    const preparation = new Preparation(!role.inspect, esmLoader, loader);
    takeOrders(preparation, () => {
      isWaiting = false;
      if (role.inspect)
        process
          .getBuiltinModule('node:inspector')
          .open(undefined, undefined, role.inspect === 'wait');
      enableCompileCache();
      releaseWarnings();
      const preloads = releasePreloads();
      // Without the file tracer, nothing shows what the app writes.
      const handOver = (): string[] => preparation.handOver(() => files?.hasTouchedDisk ?? true);
      startTracing(role, loader, esmLoader, files, handOver);
      if (preloads.length > 0) commonJs._preloadModules(preloads);
      // It is looked up again, because a preload may have wrapped it.
      commonJs.runMain(...args);
    });
  };
}
