import { parseJson } from '../../support/documents.ts';
import type { FlagSpec, Scan } from '../flags.ts';
import { SWC_TRANSPILER, unmatchedOption } from './ts-node-config.ts';

/** ts-node takes each long flag in camel case too. */
function spellings(...names: string[]): string[] {
  return names.flatMap((name) => [
    name,
    name.replace(/(?<=\w)-(\w)/g, (_, letter) => letter.toUpperCase()),
  ]);
}

/** The flags of ts-node, which ts-node-dev shares. */
export const TS_NODE_FLAGS = {
  project: { names: ['-P', '--project'], value: 'FILE' },
  compilerOptions: { names: spellings('-O', '--compiler-options'), value: 'JSON' },
  transpiler: { names: ['--transpiler'], value: 'MODULE' },
  // The built-in loader runs the same program with or without these.
  harmless: {
    names: spellings(
      ...['-T', '--transpile-only', '--type-check', '--files', '--esm', '--swc', '--pretty'],
      ...['-H', '--compiler-host', '--log-error', '--skip-ignore', '--scope'],
      ...['--prefer-ts-exts', '--prefer-ts', '-s', '--script-mode', '--cwd-mode'],
    ),
    value: 'BOOLEAN',
    optional: /^(true|false)$/,
  },
  harmlessValue: {
    names: spellings(
      ...['-D', '--ignore-diagnostics', '-I', '--ignore', '--scope-dir'],
      '--experimental-specifier-resolution',
    ),
    value: 'TEXT',
  },
  unmatched: { names: spellings('--emit', '--skip-project', '--show-config') },
  unmatchedValue: { names: ['-C', '--compiler', '--cwd', '--dir'], value: 'TEXT' },
} satisfies Record<string, FlagSpec>;

export type TsNodeKey = keyof typeof TS_NODE_FLAGS;

/** The first flag or variable that has ts-node do more than the built-in loader does. */
export function unmatchedSetting(
  scan: Scan<TsNodeKey>,
  env: NodeJS.ProcessEnv,
): string | undefined {
  const changesOutput = (json: string | undefined): boolean =>
    unmatchedOption(parseJson(json ?? '', "ts-node's compiler options")) !== undefined;
  const flag = scan.flags.find(
    ({ key, value = '' }) =>
      key.startsWith('unmatched') ||
      (key === 'transpiler' && !SWC_TRANSPILER.test(value)) ||
      (key === 'compilerOptions' && changesOutput(value)),
  );
  if (flag) return flag.name;
  if (changesOutput(env.TS_NODE_COMPILER_OPTIONS)) return 'TS_NODE_COMPILER_OPTIONS';
  return ['COMPILER', 'CWD', 'DIR', 'EMIT', 'SKIP_PROJECT']
    .map((name) => `TS_NODE_${name}`)
    .find((name) => env[name]);
}
