import Module from 'node:module';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread, MessageChannel, type MessagePort } from 'node:worker_threads';
import { commonJs } from '../runtime/internals/commonjs.ts';
import { addOwnHooks } from '../runtime/internals/loader-state.ts';
import type { Loader } from '../runtime/loader.ts';
import { isFile, realPath } from '../support/files.ts';
import { HOOKS_THREAD } from './cache.ts';
import { Compiler } from './compiler.ts';
import { installCommonJsHooks } from './hooks/commonjs-hooks.ts';
import { createEsmHooks } from './hooks/esm-hooks.ts';
import { drain, type ThreadData, type ThreadReport } from './hooks/thread-messages.ts';
import { memo } from './memo.ts';
import type { LoaderSettings } from './projects.ts';
import { findFile } from './resolve/files.ts';
import { presentUncaughtErrors, warn } from './uncaught.ts';

// The app may patch these later.
const { register } = Module;
const { registerHooks } = commonJs;

/** Before these releases, `module.registerHooks` breaks the `require` of CommonJS that is imported. */
function hasSoundRegisterHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  const release = minor * 1000 + patch;
  return major > 25 || release >= ({ 22: 22_003, 24: 11_001, 25: 1000 }[major] ?? Infinity);
}

/** The maps of installed packages are left unread, where Node allows that, since they slow the start. */
function enableSourceMaps(): void {
  if (process.sourceMapsEnabled) return;
  const { setSourceMapsSupport } = Module as { setSourceMapsSupport?(on: boolean): void };
  (setSourceMapsSupport ?? process.setSourceMapsEnabled)(true);
}

/** Installs the hooks that let this thread load TypeScript. */
export class TypeScriptLoader implements Loader {
  readonly hasHooksInThread = hasSoundRegisterHooks();
  hasEsm = false;
  private readonly cwd = process.cwd();
  private readonly inputs = new Map<string, Set<string>>();
  private readonly tsconfigFiles = new Set<string>();
  private readonly warnings = new Set<string>();
  private current?: Compiler;
  private hooksInThread?: { deregister(): void };
  private hooksThread?: MessagePort;

  constructor() {
    enableSourceMaps();
    presentUncaughtErrors();
    installCommonJsHooks(this);
    const flags = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`;
    if (/--(import|(experimental-)?loader|input-type)\b/.test(flags)) this.enableEsm();
    // A later version of Node may run the main module without calling `runMain`.
    if (isMainThread) this.enableEsmForEntry();
    this.reset();
    const { runMain } = commonJs;
    Reflect.set(commonJs, 'runMain', (...args: unknown[]) => {
      // A worker learns of its file only after its preloads have run.
      if (!isMainThread) this.reset();
      this.enableEsmForEntry();
      runMain(...args);
    });
  }

  private enableEsmForEntry(): void {
    const { packages, settings } = this.compiler();
    const { entry } = settings;
    // In a package of ES modules, Node may import even an entry that is CommonJS.
    if (entry && (packages.isEsm(entry) || packages.scopeOf(dirname(entry))?.type === 'module'))
      this.enableEsm();
  }

  private settings(): LoaderSettings {
    const { cwd } = this;
    const named = process.env.TSX_TSCONFIG_PATH;
    const main = process.argv[1] && resolve(cwd, process.argv[1]);
    const entry = main && realPath((!isFile(main) && findFile(main)) || main);
    return { cwd, entry, tsconfig: named ? resolve(cwd, named) : undefined };
  }

  compiler(): Compiler {
    this.current ??= new Compiler(this.settings(), (finding) => this.record(finding));
    return this.current;
  }

  private record(finding: ThreadReport): void {
    if ('warning' in finding) Reflect.apply(process.emitWarning, process, finding.warning);
    else if ('inputs' in finding) {
      // A file that is both imported and required has the inputs of both forms.
      const inputs = memo(this.inputs, finding.file, () => new Set<string>());
      for (const input of finding.inputs) inputs.add(input);
    } else {
      for (const file of finding.tsconfigs) this.tsconfigFiles.add(file);
      for (const problem of finding.problems) {
        if (isMainThread && !this.warnings.has(problem)) warn(problem);
        this.warnings.add(problem);
      }
    }
  }

  /** Records the findings that the hooks thread has sent so far. */
  private catchUp(): void {
    if (this.hooksThread) drain<ThreadReport>(this.hooksThread, (finding) => this.record(finding));
  }

  enableEsm(): void {
    if (this.hasEsm) return;
    this.hasEsm = true;
    if (!this.hasHooksInThread) this.useHooksThread();
    else
      addOwnHooks(() => {
        this.hooksInThread = registerHooks?.(createEsmHooks(() => this.compiler()));
      });
  }

  useHooksThread(): void {
    if (this.hooksThread) return;
    this.hasEsm = true;
    this.hooksInThread?.deregister();
    const { port1, port2: port } = new MessageChannel();
    this.hooksThread = port1.on('message', (finding) => this.record(finding));
    port1.unref();
    const data: ThreadData = { settings: this.compiler().settings, port };
    addOwnHooks(() => register(pathToFileURL(HOOKS_THREAD), { data, transferList: [port] }));
  }

  inputsOf(file: string): readonly string[] {
    this.catchUp();
    return [...(this.inputs.get(file) ?? [])];
  }

  pathsOf(request: string, importer: string): readonly string[] {
    return this.compiler().resolver.pathsOf(request, importer);
  }

  configFiles(): readonly string[] {
    this.compiler().projects.main();
    this.catchUp();
    return [...this.tsconfigFiles];
  }

  reset(): void {
    this.current = undefined;
    this.warnings.clear();
    this.hooksThread?.postMessage({ reset: this.compiler().settings });
  }

  warmUp(file: string): void {
    if (this.hooksThread && this.compiler().packages.isEsm(file))
      this.hooksThread.postMessage({ warmUp: file });
    else this.compiler().warmUp(file);
  }
}
