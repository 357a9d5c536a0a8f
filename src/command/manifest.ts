import { resolve } from 'node:path';
import { readText } from '../config/file/decode.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { kindIn } from './host.ts';
import { findEntry } from './node/entry.ts';
import { splitNodeArgs } from './node/flags.ts';
import { leadingWords } from './shell-words.ts';

const RESTARTER =
  /\b(reloader|nodemon|ts-node-dev|tsnd|node-dev|supervisor|watchexec|tsx\s+watch)\b/;

/** The tool that restarts programs, if a command names one other than in a path. */
export function restarterIn(command: string): string | undefined {
  const words = command.split(/\s+/).filter((word) => !/[\\/.]/.test(word));
  return RESTARTER.exec(words.join(' '))?.[0];
}

/** Whether a command restarts or rebuilds by itself. */
export function hasWatcher(command: string): boolean {
  return RESTARTER.test(command) || /--watch\b/.test(command);
}

export interface Manifest {
  readonly [field: string]: unknown;
  readonly scripts?: Readonly<Record<string, unknown>>;
}

/** Reads a package.json. One that is missing is empty. */
export function parseManifest(text: string | undefined, label = 'package.json'): Manifest {
  try {
    return JSON.parse(text || '{}') ?? {};
  } catch (error) {
    throw new ReloaderError(`${label} is not valid JSON (${messageOf(error)}). Fix it.`);
  }
}

export function readManifest(cwd: string): Manifest {
  return parseManifest(readText(resolve(cwd, 'package.json'), 'package.json'));
}

export function scriptOf({ scripts }: Manifest, name: string): string | undefined {
  const script = scripts?.[name];
  return typeof script === 'string' && script.trim() ? script : undefined;
}

/** Whether a script starts reloader, itself or through the scripts that it names. */
export function callsReloader(manifest: Manifest, name: string): boolean {
  const reached = new Set([name]);
  for (const each of reached) {
    const script = [`pre${each}`, each].map((key) => scriptOf(manifest, key) ?? '').join(' ');
    if (/\breloader\b/.test(script)) return true;
    for (const word of script.match(/[^\s"'&|;]+/g) ?? []) reached.add(word);
  }
  return false;
}

/** Whether a script is `node FILE` for a file that is not there, such as a build's output. */
function lacksItsFile(script: string, cwd: string): boolean {
  const { words, rest } = leadingWords(script);
  const node = words.indexOf('node');
  const [file] = rest === '' && node >= 0 ? splitNodeArgs(words.slice(node + 1)).rest : [];
  return file !== undefined && !findEntry(file, kindIn(cwd));
}

/** What a bare `reloader` runs in a directory without a config. */
export function projectProgram(
  cwd: string,
  env: NodeJS.ProcessEnv,
  mayRunScripts = true,
): { exec: string[]; words: string[] } | undefined {
  const manifest = readManifest(cwd);
  const { main } = manifest;
  const exists = (file: string): boolean => kindIn(cwd)(file) === 'file';
  const entry = typeof main === 'string' && [main, `${main}.js`].find(exists);
  if (entry) return { exec: [], words: [entry] };
  // If one reloader has started this one through a script of the package, that would never end.
  const isNested = env.RELOADER_PROFILE && env.npm_package_json === resolve(cwd, 'package.json');
  const npmRun = (name: string) =>
    mayRunScripts && scriptOf(manifest, name) && !isNested && !callsReloader(manifest, name)
      ? { exec: [], words: ['npm', 'run', name] }
      : undefined;
  const start = scriptOf(manifest, 'start');
  const dev = npmRun('dev');
  if (start && !hasWatcher(start) && !(dev && lacksItsFile(start, cwd)))
    return { exec: [start], words: [] };
  const index = ['index.ts', 'index.js'].find(exists);
  return dev ?? (index ? { exec: [], words: [index] } : npmRun('start'));
}

/** Whether a command is one of the package managers whose scripts reloader looks into. */
export function isPackageManager(name: string): boolean {
  return /^(p?npm|yarn)$/.test(name);
}
