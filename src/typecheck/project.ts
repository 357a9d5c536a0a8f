import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { parseTsconfig } from 'get-tsconfig';
import type { Profile } from '../config/profile.ts';
import { codeOf, ReloaderError } from '../support/errors.ts';
import { isInstalled, upwardsFrom } from '../support/paths.ts';

/** Each project needs a compiler process of its own. */
const MAX_PROJECTS = 4;
const COMPILER_PACKAGES = ['typescript', '@typescript/native-preview'];

/** A tsconfig, and the compiler that it is checked with. */
export interface TscProject {
  readonly tsconfig: string;
  /** The script behind the `tsc` command. */
  readonly tsc: string;
  /** TypeScript 7 and later are native programs. */
  readonly isNative: boolean;
  /** Whether `tsc` would write a .tsbuildinfo file, even with `--noEmit`. */
  readonly writesBuildInfo: boolean;
}

function findCompiler(tsconfig: string, cwd: string): Pick<TscProject, 'tsc' | 'isNative'> {
  const { resolve: locate } = createRequire(tsconfig);
  for (const name of COMPILER_PACKAGES) {
    try {
      const manifest = locate(`${name}/package.json`, { paths: [dirname(tsconfig), cwd] });
      const { bin, version } = JSON.parse(readFileSync(manifest, 'utf8'));
      const tsc = resolve(dirname(manifest), bin.tsc ?? Object.values(bin)[0]);
      return { tsc, isNative: Number.parseInt(version, 10) >= 7 };
    } catch (error) {
      if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  throw new ReloaderError(
    'the project has no TypeScript. Install it with `npm install --save-dev typescript`.',
  );
}

/** A tsconfig with references and no files of its own checks nothing, so its references are checked instead. */
function expand(tsconfig: string, seen: Set<string>): Omit<TscProject, 'tsc' | 'isNative'>[] {
  if (seen.has(tsconfig)) return [];
  seen.add(tsconfig);
  let config: ReturnType<typeof parseTsconfig>;
  try {
    config = parseTsconfig(tsconfig);
  } catch {
    // tsc will report a broken tsconfig, with a better message than ours.
    return [{ tsconfig, writesBuildInfo: true }];
  }
  const { references, files, include, compilerOptions: options } = config;
  const isEmpty = (files ?? include) !== undefined && !files?.length && !include?.length;
  if (!isEmpty || !references?.length)
    return [{ tsconfig, writesBuildInfo: Boolean(options?.incremental || options?.composite) }];
  return references.flatMap(({ path }) => {
    const target = resolve(dirname(tsconfig), path);
    return expand(target.endsWith('.json') ? target : join(target, 'tsconfig.json'), seen);
  });
}

/** Throws with the remedy if there is nothing to check, or nothing to check it with. */
export function findProjects({ tsconfig, scripts, cwd }: Profile): TscProject[] {
  const program = scripts.at(-1)?.program;
  const isOwn = program?.startsWith(cwd + sep) && !isInstalled(program);
  const start = program && isOwn ? dirname(program) : cwd;
  const candidates = upwardsFrom(start).map((directory) => join(directory, 'tsconfig.json'));
  const root = tsconfig ?? candidates.find((path) => existsSync(path));
  // A missing TypeScript is reported first, because creating a tsconfig needs it.
  findCompiler(root ?? join(cwd, 'tsconfig.json'), cwd);
  if (!root) {
    throw new ReloaderError(
      'there is no tsconfig.json. Create one with `npx tsc --init`, or name one with --tsconfig.',
    );
  }
  const all = expand(root, new Set());
  const around = all.filter((each) => (start + sep).startsWith(dirname(each.tsconfig) + sep));
  const chosen = all.length > MAX_PROJECTS ? around : all;
  if (chosen.length === 0 || chosen.length > MAX_PROJECTS) {
    throw new ReloaderError(
      `${relative(cwd, root)} refers to ${all.length} projects, and the limit is ${MAX_PROJECTS}. Name one with --tsconfig.`,
    );
  }
  return chosen.map((each) => ({ ...each, ...findCompiler(each.tsconfig, cwd) }));
}
