import { Socket } from 'node:net';
import { setImmediate } from 'node:timers';
import { send } from '../channel.ts';
import { commonJs } from '../internals/commonjs.ts';
import type { Loader } from '../loader.ts';
import { jsonLines, ORDER_FD, type Order } from '../protocol.ts';
import { reportLoads } from '../trace/loads.ts';
import { Preparation } from './preparation.ts';

/** Keeps Node's warnings for the run that they belong to. Returns a way to let them out. */
function holdWarnings(): () => void {
  const { emitWarning } = process;
  const held: unknown[][] = [];
  process.emitWarning = (...args: unknown[]) => void held.push(args);
  return () => {
    process.emitWarning = emitWarning;
    for (const args of held) Reflect.apply(emitWarning, process, args);
  };
}

/** Holds back the main module, which Node is about to run, until reloader says go. */
export function standBy(typescript?: Loader): void {
  const { runMain } = commonJs;
  commonJs.runMain = (...args) => {
    commonJs.runMain = runMain;
    const releaseWarnings = holdWarnings();
    const preparation = new Preparation(process.argv[1] as string, typescript);
    const orders = new Socket({ fd: ORDER_FD, writable: false }).setEncoding('utf8');
    let work = Promise.resolve();
    let isGoing = false;

    async function handleCommand(order: Order): Promise<void> {
      if (order.type === 'prepare') {
        await preparation.prepare(order.loaded);
        send({ type: 'prepared' });
      } else if (order.type === 'refresh') {
        await preparation.refresh();
        await preparation.tidy();
      } else if (order.type === 'check')
        send({ type: 'checked', doubt: preparation.check(order.hasNewFiles) });
      else {
        for (const [name, value] of Object.entries(order.env)) {
          if (value === null) delete process.env[name];
          else process.env[name] = value;
        }
        preparation.handOver();
        // From a clean stack, so that an error of the app's is uncaught and not a rejection of ours.
        orders.destroy().once('close', () => {
          releaseWarnings();
          reportLoads(preparation.esmLoader, typescript?.configFiles());
          setImmediate(runMain, ...args);
          preparation.expireSoon();
        });
      }
    }

    const leave = (): void => {
      if (!isGoing) process.exit(1);
    };
    orders.on('end', leave).on('error', leave);
    orders.on(
      'data',
      jsonLines<Order>((order) => {
        preparation.isUrgent ||= order.type === 'check';
        preparation.isDwellOver = order.type === 'refresh' && order.isLast;
        isGoing ||= order.type === 'go';
        work = work.then(() => handleCommand(order)).catch(() => process.exit(1));
      }),
    );
  };
}
