import { dirname, relative, resolve } from 'node:path';
import { parseTsconfig } from 'get-tsconfig';
import { attemptUnchecked } from '../support/attempt.ts';
import { withSlashes } from '../support/paths.ts';
import { scanFlags } from './flags.ts';
import type { Project } from './project.ts';

const TSC_FLAGS = {
  project: { names: ['-p', '--project'], value: 'PATH' },
  outDir: { names: ['--outDir'], value: 'DIR' },
  // With --locale, the end of a build is printed in another language.
  unusable: { names: ['--noEmit', '--emitDeclarationOnly', '--locale'] },
};

/**
 * A tsconfig's options, with those that it extends and with `outDir` relative to the project.
 * Undefined if the file is broken or missing, which the compiler will report.
 */
export function compilerOptionsOf(path: string, project: Project) {
  const file = project.kindOf(path) === 'directory' ? `${path}/tsconfig.json` : path;
  const tsconfig = attemptUnchecked(() => parseTsconfig(resolve(project.cwd, file)));
  if (!tsconfig) return undefined;
  const { outDir, ...options } = tsconfig.compilerOptions ?? {};
  const absolute = outDir && resolve(project.cwd, dirname(file), outDir);
  return { ...options, outDir: absolute && withSlashes(relative(project.cwd, absolute) || '.') };
}

/** Where tsc writes JavaScript, given these arguments: `.` for beside the sources, or nowhere. */
export function outDirOfTsc(args: readonly string[], project: Project): string | undefined {
  const scan = scanFlags(args, TSC_FLAGS, { anywhere: true });
  const options = compilerOptionsOf(scan.last('project') ?? '.', project);
  if (scan.has('unusable') || options?.noEmit || options?.emitDeclarationOnly) return undefined;
  return scan.last('outDir') ?? options?.outDir ?? '.';
}
