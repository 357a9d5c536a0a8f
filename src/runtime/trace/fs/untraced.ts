import childProcess from 'node:child_process';
import { send } from '../../channel.ts';
import { interceptSpawn } from '../../internals/child-process.ts';
import { commonJs } from '../../internals/commonjs.ts';
import { onProcessEvent } from '../../process-events.ts';
import { loadedBuiltins } from '../loads.ts';
import { patch } from '../patch.ts';
import type { UntracedCode } from './file-messages.ts';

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
  const unreported = new Set<UntracedCode>();
  const report = (code: UntracedCode): unknown =>
    unreported.delete(code) && send({ type: 'untraced', code });
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    patch(childProcess, name, (original) => {
      return function (...args) {
        spawning();
        send({ type: 'untraced', code: 'command' });
        try {
          return original.apply(this, args);
        } finally {
          send({ type: 'untraced', code: 'command', endedAt: Date.now() });
        }
      };
    });
  interceptSpawn((request) => {
    spawning();
    if (!request.stdio?.includes('ipc')) report('program');
    return request;
  });
  const checkModules = (): void => {
    const hasAddon = Object.keys(commonJs._cache).some(isAppsAddon);
    if (hasAddon || loadedBuiltins().includes('sqlite')) report('addon');
  };
  return () => {
    unreported.add('program').add('addon');
    if (process.env.NODE_V8_COVERAGE) report('addon');
    setTimeout(checkModules, IMPORTS_MS).unref();
    onProcessEvent('exit', checkModules);
  };
}
