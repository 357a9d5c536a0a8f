import fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { TsConfigResult } from 'get-tsconfig';
import { commonJs, type Extension, isInstalled, mayImport } from '../internals/commonjs.ts';
import type { Lowering } from './decorators.ts';
import { createHooks, type HookOptions, isTopLevelAwaitError, loweringFor } from './hooks.ts';

const load = createRequire(__filename);
const { getTsconfig, parseTsconfig }: typeof import('get-tsconfig') = load('get-tsconfig');

/** @param reads Gets an entry for each file that is read. */
function readTsconfig(reads?: Map<string, string>): TsConfigResult | undefined {
  const path = process.env.TSX_TSCONFIG_PATH;
  try {
    return path
      ? { path: resolve(path), config: parseTsconfig(path, reads) }
      : (getTsconfig(undefined, undefined, reads) ?? undefined);
  } catch {
    // tsx runs without a config that it cannot read.
    return undefined;
  }
}

function isEsmFile(file: string): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.m.s$/.test(file);
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    try {
      return (
        JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8').trimStart()).type ===
        'module'
      );
    } catch {
      if (folder === dirname(folder)) return false;
    }
  }
}

/** Transforms a file without running it, and returns what that throws. */
function transformError(file: string, transform: Extension): unknown {
  const probe = new commonJs(file);
  probe._compile = () => {};
  try {
    return transform(probe, file);
  } catch (error) {
    return error;
  }
}

function hasTopLevelAwait(file: string, transform: Extension): boolean {
  return (
    /\bawait\b/.test(fs.readFileSync(file, 'utf8')) &&
    isTopLevelAwaitError(transformError(file, transform))
  );
}

/** Node prints the line that threw, which inside tsx is kilobytes long, so we throw it again. */
function withShortErrors(transform: Extension): Extension {
  const raise = (syntaxError: unknown): void => {
    if (syntaxError) throw syntaxError;
  };
  return (module, filename) => {
    let isLoaded = false;
    // Catching would also move the line of every error that the module itself throws.
    try {
      transform(module, filename);
      isLoaded = true;
    } finally {
      if (!isLoaded && !isInstalled(filename)) raise(transformError(filename, transform));
    }
  };
}

/** Whether tsx puts its hooks in this thread, as it does where `module.registerHooks` is sound. */
function hasSyncHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  const release = minor * 1000 + patch;
  return major > 25 || release >= ({ 22: 22_003, 24: 11_001, 25: 1000 }[major] ?? Infinity);
}

/** Teaches this thread TypeScript: tsx, with decorator metadata, workers and top-level await added. */
export class TypeScript {
  isEntryEsm = false;
  readonly hasHooksInThread = hasSyncHooks();
  private readonly reads = new Map<string, string>();
  private readonly tsconfig = readTsconfig(this.reads);
  private readonly options: HookOptions;
  private readonly lower?: Lowering;
  private readonly tsxHooks = load.resolve('tsx/esm');
  private readonly registerInThread?: () => void;
  private readonly esbuildPath = createRequire(this.tsxHooks).resolve('esbuild');
  private readonly esbuild: { transformSync(source: string): unknown } = load(this.esbuildPath);
  private hasEsm = false;

  constructor() {
    const compilerOptions = this.tsconfig?.config.compilerOptions;
    this.options = {
      from: __filename,
      decorators: compilerOptions?.emitDecoratorMetadata ? compilerOptions : undefined,
      allowsAwait: true,
    };
    this.lower = loweringFor(this.options);
    this.registerInThread = this.hasHooksInThread ? load('tsx/esm/api').register : undefined;
    load('tsx/cjs/api').register();
    for (const ending of ['.js', '.ts', '.tsx', '.jsx']) {
      const transform = commonJs._extensions[ending] as Extension;
      commonJs._extensions[ending] = this.withEsmEntry(
        withShortErrors(this.lower ? this.withMetadata(transform, this.lower) : transform),
      );
    }
    this.enableEsmWhenNeeded();
  }

  /** Starting the hooks thread takes longer than most CommonJS apps do, so it waits for a need. */
  private enableEsmWhenNeeded(): void {
    const { runMain, prototype } = commonJs;
    const compile = prototype._compile;
    const enableEsm = (): void => this.enableEsm();
    const isEnabled = (): boolean => this.hasEsm;
    prototype._compile = function _compile(content, ...rest) {
      if (!isEnabled() && mayImport(content)) enableEsm();
      return compile.call(this, content, ...rest);
    };
    const entry = process.argv[1];
    this.isEntryEsm = entry !== undefined && isEsmFile(entry);
    const flags = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`;
    if (this.isEntryEsm || /--(import|(experimental-)?loader|input-type)\b/.test(flags))
      enableEsm();
    // A worker learns of its file only after its preloads have run.
    commonJs.runMain = (file, ...rest) => {
      if (typeof file === 'string' && isEsmFile(file)) enableEsm();
      runMain(file, ...rest);
    };
  }

  enableEsm(): void {
    if (this.hasEsm) return;
    this.hasEsm = true;
    const options = { ...this.options, allowsAwait: !this.isEntryEsm };
    const hasGaps = options.decorators || options.allowsAwait;
    // Hooks run in reverse order of registration, so ours go first to sit behind tsx's.
    if (this.registerInThread) {
      if (hasGaps) commonJs.registerHooks?.(createHooks(options, this.lower));
      this.registerInThread();
    } else {
      const ours = join(__dirname, 'hooks-thread.js');
      if (hasGaps) commonJs.register(pathToFileURL(ours).href, { data: options });
      commonJs.register(pathToFileURL(this.tsxHooks).href, { data: {} });
    }
  }

  /** tsx takes no source from outside, so ours is handed over through its one read of the file. */
  private withMetadata(transform: Extension, lower: Lowering): Extension {
    return (module, filename) => {
      const { readFileSync } = fs;
      if (/\.([cm]?ts|tsx)$/.test(filename)) {
        fs.readFileSync = ((...args: Parameters<typeof readFileSync>) => {
          if (args[0] !== filename) return readFileSync(...args);
          fs.readFileSync = readFileSync;
          return lower(readFileSync(filename, 'utf8'), filename);
        }) as typeof readFileSync;
      }
      transform(module, filename);
    };
  }

  /** Runs an entry that cannot be CommonJS as an ES module. */
  private withEsmEntry(transform: Extension): Extension {
    return (module, filename) => {
      const isEsm =
        module.id === '.' && (filename.endsWith('.mts') || hasTopLevelAwait(filename, transform));
      if (isEsm) {
        this.enableEsm();
        module._compile('', filename, 'module');
      } else transform(module, filename);
    };
  }

  isEsm = isEsmFile;
  inputsOf = (): string[] => [];
  reset = (): void => {};

  /** Starts the transformer's service, which the next edit would otherwise wait for. */
  warmUp(): void {
    if (this.isEntryEsm && !this.registerInThread) {
      const hook =
        'export const initialize = async (url) => { await (await import(url)).transform("") }';
      commonJs.register(`data:text/javascript,${hook}`, {
        data: pathToFileURL(this.esbuildPath).href,
      });
    } else this.esbuild.transformSync('');
  }

  /** tsconfig.json, and the files that it extends. */
  configFiles(): string[] {
    return [...this.reads.keys()].flatMap(
      (key) => /^readFileSync:(.*):utf8$/s.exec(key)?.[1] ?? [],
    );
  }
}
