import { posix } from 'node:path';
import { type FlagSpec, scanFlags } from '../../command/flags.ts';
import { compilerOptionsOf } from '../../command/tsc.ts';
import { isTable, parseJson } from '../../support/documents.ts';
import type { Reader } from '../shared/format.ts';
import { literalWords } from '../shared/translate.ts';

const NEST_FLAGS = {
  config: { names: ['-c', '--config'], value: 'PATH' },
  path: { names: ['-p', '--path'], value: 'PATH' },
  builder: { names: ['-b', '--builder'], value: 'NAME' },
  webpackPath: { names: ['--webpackPath'], value: 'PATH' },
  typeCheck: { names: ['--type-check'] },
  forBuild: { names: ['--watchAssets', '--webpack', '--tsc'] },
  // `nest build` is given none of the rest: it either lacks them or always gets them from us.
  implied: { names: ['-w', '--watch', '--preserveWatchOutput', '--shell', '--no-shell'] },
  debug: { names: ['-d', '--debug'], value: 'HOSTPORT', optional: /^[^-]/ },
  sourceRoot: { names: ['--sourceRoot'], value: 'PATH' },
  entryFile: { names: ['--entryFile'], value: 'PATH' },
  exec: { names: ['-e', '--exec'], value: 'BINARY' },
  envFile: { names: ['--env-file'], value: 'PATH' },
} satisfies Record<string, FlagSpec>;
const FOR_BUILD = ['config', 'path', 'builder', 'webpackPath', 'typeCheck', 'forBuild'];

/** `nest start --watch` is `nest build --watch`, and a restart of its output after each build. */
export const read: Reader = ({ args, command = 'nest' }, project) => {
  const scan = scanFlags(args, NEST_FLAGS, { anywhere: true, combines: true });
  const [action, ...apps] = scan.words.slice(0, scan.separator);
  const unknown = apps.find((word) => word.startsWith('-'));
  if (action !== 'start') return 'it names no app to restart';
  if (unknown) return `reloader does not know its flag ${unknown}`;

  const file =
    scan.last('config') ?? (project.kindOf('.nest-cli.json') ? '.nest-cli.json' : 'nest-cli.json');
  const config = parseJson(project.read(file) ?? '', file);
  const valueAt = (...keys: string[]): unknown =>
    keys.reduce((table, key) => (isTable(table) ? table[key] : undefined), config);
  // A project's own setting wins over the top one.
  const setting = (...keys: string[]): unknown =>
    valueAt('projects', `${apps[0]}`, ...keys) ?? valueAt(...keys);
  const option = (...keys: string[]): unknown => setting('compilerOptions', ...keys);
  const builder = scan.last('builder') ?? option('builder', 'type') ?? option('builder');
  if (builder === 'swc' && (scan.has('typeCheck') || option('typeCheck')))
    return 'its type checker runs beside swc, so no line marks the end of a build';
  if (option('manualRestart')) return 'manualRestart needs the keyboard';

  const usual = project.kindOf('tsconfig.build.json') ? 'tsconfig.build.json' : 'tsconfig.json';
  const tsconfig = `${scan.last('path') ?? option('tsConfigPath') ?? option('builder', 'options', 'configPath') ?? usual}`;
  const options = compilerOptionsOf(tsconfig, project);
  if (!options) return `${tsconfig} cannot be read`;
  const { outDir = 'dist' } = options;
  const sourceRoot = `${scan.last('sourceRoot') ?? setting('sourceRoot') ?? 'src'}`;
  const entry = `${scan.last('entryFile') ?? setting('entryFile') ?? 'main'}`;
  const debug = scan.last('debug');
  const run = [
    ...`${scan.last('exec') ?? setting('exec') ?? 'node'}`.split(' '),
    '--enable-source-maps',
    ...scan.all('envFile').map((path) => `--env-file=${path}`),
    ...(scan.has('debug') ? [debug ? `--inspect=${debug}` : '--inspect'] : []),
    `{${posix.join(outDir, sourceRoot, entry)},${posix.join(outDir, entry)}}.js`,
    ...scan.words.slice(scan.separator ?? scan.words.length),
  ];
  const flags = scan.flags
    .filter(({ key }) => FOR_BUILD.includes(key))
    .flatMap(({ name, value }) => [name, value ?? []].flat());
  const build = [command, 'build', ...apps, '--watch', '--preserveWatchOutput', ...flags];
  const needsCompiler =
    scan.flags.some(({ name }) => name.startsWith('--webpack')) ||
    builder === 'webpack' ||
    [option('plugins'), option('assets'), option('webpack')].flat().some(Boolean);
  const hint = `Nest has no plugins or assets here, so \`reloader ${posix.join(sourceRoot, entry)}.ts\` in the app's directory is faster still`;
  const notes = needsCompiler ? [] : [hint];
  return { run, config: { compiler: literalWords(build) }, label: "nest's command line", notes };
};
