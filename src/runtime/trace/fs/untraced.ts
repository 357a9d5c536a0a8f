import childProcess from 'node:child_process';
import { send } from '../../channel.ts';
import { interceptSpawn } from '../../internals/child-process.ts';
import { commonJs } from '../../internals/commonjs.ts';
import { onProcessEvent } from '../../process-events.ts';
import { loadedBuiltins } from '../loads.ts';
import { beforeCall, patch } from '../patch.ts';

/** When to look for addons: after the app's imports, and before a restart can end the app. */
const IMPORTS_MS = 50;

/** The TypeScript loader's addons write nothing. */
const isAppsAddon = (file: string) => file.endsWith('.node') && !/[\\/]@(oxc|swc)\b/.test(file);

/**
 * Tells reloader of code in the app whose writes do not pass through `fs`.
 * @param spawning Called whenever the app starts a process.
 * @returns What to call when the run starts.
 */
export function detectUntracedCode(spawning: () => void): () => void {
  const ended = (): void => send({ type: 'program-ended', at: Date.now() });
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    patch(childProcess, name, (original) => {
      return function (...args) {
        spawning();
        send({ type: 'program-started' });
        try {
          return original.apply(this, args);
        } finally {
          ended();
        }
      };
    });
  interceptSpawn((request, child) => {
    spawning();
    // A fork is traced like the app.
    if (request.stdio?.includes('ipc')) return request;
    send({ type: 'program-started' });
    // A listener would be one that the app can count and remove.
    beforeCall(child, 'emit', ([event]) => event === 'close' && ended());
    return request;
  });
  const checkModules = (): void => {
    const hasAddon = Object.keys(commonJs._cache).some(isAppsAddon);
    if (hasAddon || loadedBuiltins().includes('sqlite')) send({ type: 'addon' });
  };
  return () => {
    if (process.env.NODE_V8_COVERAGE) send({ type: 'addon' });
    setTimeout(checkModules, IMPORTS_MS).unref();
    onProcessEvent('exit', checkModules);
  };
}
