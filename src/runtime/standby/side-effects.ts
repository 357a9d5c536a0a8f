import { createHook } from 'node:async_hooks';
import childProcess from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { isInstalled } from '../../support/paths.ts';
import { send } from '../channel.ts';
import { commonJs } from '../internals/commonjs.ts';

/** Node's names for resources that stay open, or that would run the package's code later. */
const HANDLE =
  /^(Timeout|WORKER|STATWATCHER|(TCP|TCPSERVER|UDP|PIPE|PIPESERVER|TTY|PROCESS|SIGNAL|FSEVENT|GETADDRINFOREQ|QUERY)WRAP)$/;
const READS = ['readFile', 'open', 'exists', 'access', 'stat', 'readdir'];
const WRITES = ['writeFile', 'appendFile', 'mkdir', 'rm', 'unlink', 'rename'];

export interface SideEffectGuard {
  /** Loads a package's file. If that has a side effect, reloader is told and the process ends. */
  run(file: string, load: () => unknown): Promise<void>;
  remove(): void;
}

/** @param onRead Hears of each path outside the packages that one of them looks at. */
export function guardAgainstSideEffects(onRead: (path: string) => void): SideEffectGuard {
  let current = '';
  let isActive = true;
  const undo: (() => void)[] = [];

  function refuse(effect: string): void {
    send({ type: 'side-effect', file: current, effect });
    // An ordinary exit would run the package's own handlers.
    process.kill(process.pid, 'SIGKILL');
  }

  /** A package may keep what it finds, so each wrapper must outlast the guard without effect. */
  function before(owner: object, name: string, check: (...args: unknown[]) => void): void {
    const original = Reflect.get(owner, name);
    const isOwn = Object.hasOwn(owner, name);
    const wrapper = new Proxy(original, {
      apply(target, self, args) {
        if (isActive) check(...args);
        return Reflect.apply(target, self, args);
      },
    });
    Reflect.set(owner, name, wrapper);
    undo.push(() => {
      if (Reflect.get(owner, name) !== wrapper) return;
      if (isOwn) Reflect.set(owner, name, original);
      else Reflect.deleteProperty(owner, name);
    });
  }

  for (const stream of [process.stdout, process.stderr])
    before(stream, 'write', () => refuse('prints'));
  before(fs, 'writeSync', (fd) => (fd === 1 || fd === 2) && refuse('prints'));
  for (const name of ['exit', 'abort']) before(process, name, () => refuse('exits'));
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    before(childProcess, name, () => refuse('starts a process'));
  const inEveryForm = (names: readonly string[], check: (path: unknown) => void): void => {
    for (const name of names) {
      before(fs, name, check);
      before(fs, `${name}Sync`, check);
      if (name in fs.promises) before(fs.promises, name, check);
    }
  };
  inEveryForm(WRITES, () => refuse('writes a file'));
  inEveryForm(READS, (path) => {
    const file = path instanceof URL ? fileURLToPath(path) : path;
    if (
      typeof file === 'string' &&
      !isInstalled(resolve(file)) &&
      !/^\/(proc|dev|sys)\//.test(file)
    )
      onRead(resolve(file));
  });
  before(commonJs.prototype, '_compile', (_, file) => {
    if (!isInstalled(`${file}`)) refuse('loads a file of the project');
  });
  const onError = (): void => refuse('throws');
  process.on('uncaughtException', onError);
  const hook = createHook({ init: (_, type) => HANDLE.test(type) && refuse('opens a handle') });
  hook.enable();
  syncBuiltinESMExports();

  return {
    async run(file, load) {
      current = file;
      try {
        await load();
      } catch {
        onError();
      }
      await nextTurn();
    },
    remove() {
      isActive = false;
      hook.disable();
      process.off('uncaughtException', onError);
      for (const step of undo) step();
      syncBuiltinESMExports();
    },
  };
}
