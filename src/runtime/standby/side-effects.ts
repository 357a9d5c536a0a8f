import { createHook } from 'node:async_hooks';
import childProcess from 'node:child_process';
import dgram from 'node:dgram';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import { resolve } from 'node:path';
import timers from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import workerThreads from 'node:worker_threads';
import { isInstalled } from '../../support/paths.ts';
import { send } from '../channel.ts';
import { commonJs } from '../internals/commonjs.ts';
import { ALL_VARIABLES, variableLabel, WORKING_DIRECTORY } from '../protocol.ts';

/** Node's names for resources that stay open, or that would run the package's code later. */
const HANDLE =
  /^(Timeout|STATWATCHER|(TCP|TCPSERVER|UDP|PIPE|PIPESERVER|TTY|PROCESS|SIGNAL|FSEVENT|GETADDRINFOREQ|QUERY)WRAP)$/;
/** How long a package may go on with asynchronous reads after it has loaded. */
const READING_TIMEOUT_MS = 1000;

const inBothForms = (...names: string[]): string[] =>
  names.flatMap((name) => [name, `${name}Sync`]);
const READS = inBothForms('readFile', 'open', 'exists', 'access', 'stat', 'readdir');
const WRITES = inBothForms(
  'writeFile',
  'appendFile',
  'copyFile',
  'mkdir',
  'rm',
  'unlink',
  'rename',
);

/** The functions that a package must not call as it loads: what it would do, their owner and their names. */
const forbiddenCalls = (): [effect: string, owner: object, names: string[]][] => [
  ['prints', process.stdout, ['write']],
  ['prints', process.stderr, ['write']],
  ['reads its input', process.stdin, ['read', 'resume']],
  ['exits', process, ['exit', 'abort']],
  ['changes the working directory', process, ['chdir']],
  ['sets a timer', globalThis, ['setTimeout', 'setInterval']],
  ['sets a timer', timers, ['setTimeout', 'setInterval']],
  ['starts a process', childProcess, [...inBothForms('spawn', 'exec', 'execFile'), 'fork']],
  ['starts a thread', workerThreads, ['Worker']],
  ['opens a socket', net.Server.prototype, ['listen']],
  ['opens a socket', net.Socket.prototype, ['connect']],
  ['opens a socket', dgram, ['createSocket']],
  ['watches a file', fs, ['watch', 'watchFile']],
  ['writes a file', fs, WRITES],
  ['writes a file', fs.promises, WRITES],
];

/** The files of packages on the current stack that were called from outside a package, as when they load. */
function callingModules(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = Infinity;
  Error.prepareStackTrace = (_, sites) => sites.flatMap((site) => site.getFileName() ?? []);
  const files = new Error().stack as unknown as string[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  const isPackage = (file = ''): boolean => isInstalled(file) && file !== __filename;
  return files
    .filter((file, index) => isPackage(file) && !isPackage(files[index + 1]))
    .map((file) => (file.startsWith('file:') ? fileURLToPath(file) : file));
}

/**
 * Stops the side effects of packages as they load. A forbidden call throws, so the process can go on
 * to try the other packages, but it must not become a run after that.
 */
export class SideEffectGuard {
  /** The modules that have had a side effect, with what it was. */
  readonly culprits = new Map<string, string>();
  /** The paths outside the packages that one of them has looked at. */
  readonly paths = new Set<string>();
  /** The variables that a package has read. */
  readonly variables = new Set<string>();
  private readonly undo: (() => void)[] = [];
  /** The variables just listed. `Object.keys` gets each one's descriptor next, which is no read. */
  private readonly listed = new Set<string>();
  /** The file requests under way. Node 26 leaves `readFile` out of `getActiveResourcesInfo`. */
  private readonly reads = new Set<number>();
  private current?: string;

  /** @param setByApp The variables that the app sets, whose values in the run are not known yet. */
  constructor(private readonly setByApp: readonly string[]) {
    for (const [effect, owner, names] of forbiddenCalls())
      this.before(owner, names, () => this.refuse(effect));
    this.before(fs, ['writeSync'], (fd) => (fd === 1 || fd === 2) && this.refuse('prints'));
    this.before(process, ['on', 'addListener', 'prependListener'], (event) => {
      if (String(event).startsWith('SIG')) this.refuse('listens for a signal');
    });
    this.before(commonJs.prototype, ['_compile'], (_, file) => {
      if (!isInstalled(`${file}`)) this.refuse('loads a file of the project');
    });
    for (const owner of [fs, fs.promises]) {
      this.before(owner, READS, (path) => this.notePath(path));
      this.before(owner, inBothForms('open'), (_, flags) => {
        if (typeof flags === 'string' && /[wa]/.test(flags)) this.refuse('writes a file');
      });
    }
    this.before(process, ['cwd'], () => this.noteVariable(WORKING_DIRECTORY));
    this.followVariables();
    const onError = (): void => this.blame('throws', []);
    process.on('uncaughtException', onError);
    const hook = createHook({
      init: (id, type) => {
        if (HANDLE.test(type)) this.die();
        if (this.current && /^(FS|FILEHANDLECLOSE)REQ/.test(type)) this.reads.add(id);
      },
      after: (id) => this.reads.delete(id),
    }).enable();
    this.undo.push(() => {
      hook.disable();
      process.off('uncaughtException', onError);
    });
    syncBuiltinESMExports();
  }

  /** Loads a package's file, and resolves when the work that this has started is done. */
  async run(file: string, load: () => unknown): Promise<void> {
    this.current = file;
    try {
      await load();
    } catch {
      this.blame('throws', []);
    }
    const deadline = Date.now() + READING_TIMEOUT_MS;
    do await nextTurn();
    while (this.reads.size > 0 && Date.now() < deadline);
    if (this.reads.size > 0) this.die();
    this.current = undefined;
    this.listed.clear();
  }

  remove(): void {
    for (const step of this.undo.reverse()) step();
    syncBuiltinESMExports();
  }

  private blame(effect: string, modules: readonly string[]): void {
    for (const file of [...modules, this.current ?? ''])
      if (!this.culprits.has(file)) this.culprits.set(file, effect);
  }

  private refuse(effect: string): void {
    const modules = callingModules();
    // Node itself makes such calls, as when it prints for the thread of the loader hooks.
    if (modules.length === 0) return;
    this.blame(effect, modules);
    throw new Error(`a package ${effect} ahead of the run`);
  }

  /** Ends the process, which is the only way to close a handle that got past the guard. */
  private die(): void {
    if (!this.current) return;
    send({ type: 'verdict', file: this.current, effect: 'opens a handle' });
    // An ordinary exit would run the package's own handlers.
    process.kill(process.pid, 'SIGKILL');
  }

  private notePath(path: unknown): void {
    const file = path instanceof URL ? fileURLToPath(path) : path;
    if (typeof file !== 'string' || /^\/(proc|dev|sys)\//.test(file)) return;
    if (!isInstalled(resolve(file))) this.paths.add(resolve(file));
  }

  private noteVariable(name: string | symbol): void {
    if (!this.current || typeof name !== 'string') return;
    if (this.setByApp.includes(name))
      this.refuse(`reads ${variableLabel(name)}, which the app sets`);
    this.variables.add(name);
  }

  private followVariables(): void {
    const { env } = process;
    const { listed } = this;
    const noting =
      <Result>(action: (name: string, value?: string) => Result) =>
      (_: object, name: string | symbol, value?: string): Result => {
        this.noteVariable(name);
        return action(name as string, value);
      };
    process.env = new Proxy(env, {
      get: noting((name) => env[name]),
      has: noting((name) => name in env),
      set: noting((name, value) => Reflect.set(env, name, value)),
      // The variables that the app will set are listed too, so that a search by prefix reads them.
      ownKeys: () => {
        if (!this.current) return Object.keys(env);
        this.noteVariable(ALL_VARIABLES);
        const names = new Set([...Object.keys(env), ...this.setByApp]);
        names.delete(WORKING_DIRECTORY);
        for (const name of names) listed.add(name);
        return [...names];
      },
      getOwnPropertyDescriptor: (_, name: string) => {
        if (listed.delete(name)) return { value: env[name], enumerable: true, configurable: true };
        this.noteVariable(name);
        return Object.getOwnPropertyDescriptor(env, name);
      },
    });
    this.undo.push(() => Object.assign(process, { env }));
  }

  /** Checks calls while a package loads. A package may keep the wrapper, which then only passes them on. */
  private before(owner: object, names: string[], check: (...args: unknown[]) => void): void {
    for (const name of names.filter((each) => each in owner)) {
      const original = Reflect.get(owner, name);
      const isOwn = Object.hasOwn(owner, name);
      const checked = (args: unknown[]): unknown[] => {
        if (this.current) check(...args);
        return args;
      };
      const wrapper = new Proxy(original, {
        apply: (target, self, args) => Reflect.apply(target, self, checked(args)),
        construct: (target, args, subclass) => Reflect.construct(target, checked(args), subclass),
      });
      Reflect.set(owner, name, wrapper);
      this.undo.push(() => {
        if (Reflect.get(owner, name) !== wrapper) return;
        if (isOwn) Reflect.set(owner, name, original);
        else Reflect.deleteProperty(owner, name);
      });
    }
  }
}
