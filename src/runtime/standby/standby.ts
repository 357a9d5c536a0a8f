import { Socket } from 'node:net';
import { setImmediate } from 'node:timers';
import { enableCompileCache } from '../cache/compile-cache.ts';
import { send } from '../channel.ts';
import { fromFrames } from '../framing.ts';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';
import { deferPreloads } from '../internals/preloads.ts';
import type { Loader } from '../loader.ts';
import { ORDER_FD, type Order, type Role } from '../protocol.ts';
import type { FileTracer } from '../trace/fs/files.ts';
import { startTracing } from '../tracing.ts';
import { evaluatePackages } from './packages.ts';
import { Preparation } from './preparation.ts';

/** Keeps Node's warnings for the run that they belong to. Returns a way to let them out. */
function holdWarnings(loader?: Loader): () => void {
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
    for (const args of held.values()) Reflect.apply(emitWarning, process, args);
  };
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
    else if (order.type === 'evaluate') await evaluatePackages(preparation, order.skipped);
    else if (order.type === 'refresh') await preparation.refresh(order.hasNewFiles);
    else if (order.type === 'finish') {
      preparation.finish();
      send({ type: 'prepared' });
    } else if (order.type === 'check')
      send({ type: 'checked', staleReason: preparation.check(order.hasNewFiles) });
    else {
      setVariables(order.env);
      // From a clean stack, so that an error of the app's is uncaught and not a rejection of ours.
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
      preparation.isDwellOver = order.type === 'refresh' && order.isLast;
      if (order.type === 'refresh') preparation.expectRun();
      isGoing ||= order.type === 'go';
      work = work.then(() => handle(order)).catch(() => process.exit(1));
    }),
  );
}

/** Holds back the preloads and the main module, which Node is about to run, until reloader says go. */
export function standBy(
  role: Role,
  loader?: Loader,
  esmLoader?: EsmLoader,
  files?: FileTracer,
): void {
  const runPreloads = deferPreloads();
  const { runMain } = commonJs;
  commonJs.runMain = (...args) => {
    commonJs.runMain = runMain;
    const releaseWarnings = holdWarnings(loader);
    // A debugger would also list the versions of a file that were prepared before an edit.
    const preparation = new Preparation(!role.inspect, loader, esmLoader);
    takeOrders(preparation, () => {
      if (role.inspect)
        process
          .getBuiltinModule('node:inspector')
          .open(undefined, undefined, role.inspect === 'wait');
      enableCompileCache();
      releaseWarnings();
      startTracing(role, loader, esmLoader, files, () => preparation.handOver());
      runPreloads();
      // A preload may have wrapped it.
      commonJs.runMain(...args);
    });
  };
}
