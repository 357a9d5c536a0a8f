// The guard runs this after reloader was killed. Each argument describes one tree to stop.
import { ProcessTree } from './tree.ts';

await Promise.all(
  process.argv.slice(2).map((description) => {
    const [pid, leadsGroup, signal, timeout] = description.split(':');
    return new ProcessTree(Number(pid), leadsGroup === 'true').stop(
      signal as NodeJS.Signals,
      Number(timeout),
    );
  }),
);
