import { posix } from 'node:path';
import { configFilesOf } from '../../command/tools.ts';
import { parseToml } from '../../config/file/toml.ts';
import { anchored } from '../../config/resolve/paths.ts';
import type { Config, ProfileInput } from '../../config/schema/schema.ts';
import { isTable } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { Fields } from '../shared/fields.ts';
import { type Reader, readFirst } from '../shared/format.ts';
import {
  duration,
  escapeGlob,
  foreignDefaults,
  fromGoRegex,
  literalStep,
  parseGoDuration,
} from '../shared/translate.ts';

const EXE = process.platform === 'win32' ? '.exe' : '';
const DEFAULT_DELAY_MS = 1000;
const SHORTEST_POLL_MS = 500;
const NS_PER_MS = 1e6;
const LIST_KEY =
  /^(env_files|build\.((in|ex)clude_(?!unchanged)\w+|(pre|post)_cmd|args_bin|entrypoint))$/;

/** Splits air's command line. Each of its keys is a flag too, as in `--build.cmd make`. */
function scanAirFlags(args: readonly string[]) {
  const flags = new Map<string, string | string[]>();
  const rest = [...args];
  while (rest[0]?.startsWith('-')) {
    const [name = '', value] = `${rest.shift()}`.replace(/^--?/, '').split(/=(.*)/s);
    if (name === '') break;
    const text = value ?? (/^(d|v|h|help)$/.test(name) ? '' : rest.shift());
    if (text === undefined) throw new ReloaderError(`air: -${name} needs a value. Add one.`);
    flags.set(name, LIST_KEY.test(name) ? [flags.get(name) ?? [], text.split(',')].flat() : text);
  }
  return { flags, rest };
}

/** @param at Turns a path in the config, which is relative to its `root`, into a pattern. */
function airWatchKeys(build: Fields, at: (path: string) => string, testData: string): ProfileInput {
  const list = (key: string, unset: string[] = []): string[] =>
    (build.raw(key) === undefined ? unset : build.texts(key))
      .map((item) => item.trim())
      .filter(Boolean);
  const directories = list('include_dir');
  const excluded = [...list('exclude_dir', ['assets', 'tmp', 'vendor']), testData];
  const pollMs = Math.max(build.count('poll_interval') ?? 0, SHORTEST_POLL_MS);
  return {
    ...foreignDefaults(['.*/']),
    paths: [...(directories.length > 0 ? directories : ['.']), ...list('include_file')].map(at),
    patterns: list('include_ext', ['go', 'tpl', 'tmpl', 'html']).map((ext) =>
      ext === '*' ? ext : `*.${escapeGlob(ext)}`,
    ),
    ignore: [
      ...new Set(excluded.map((path) => at(escapeGlob(path)))),
      ...list('exclude_file').map(at),
      ...list('exclude_regex', ['_test.go']).map((source) => `re:${fromGoRegex(source)}`),
    ],
    dwell: duration(build.count('delay') || DEFAULT_DELAY_MS),
    follow_symlinks: build.flag('follow_symlink') ?? false,
    content_diff: build.flag('exclude_unchanged'),
    poll: build.flag('poll') && duration(pollMs),
  };
}

/** air joins the program and its arguments with spaces, and gives that to a shell. */
function appCommand(build: Fields, binary: string, compile: string, args: string[]): string {
  const [entry, ...entryArgs] = build.texts('entrypoint');
  const program = (entry || build.text('bin') || binary).replaceAll('\\', '/');
  // An entrypoint may also be a command such as `dlv`.
  const isLocal = !program.includes('/') && (!entry || compile.includes(entry));
  const start =
    build.text('full_bin') || [isLocal ? `./${program}` : program, ...entryArgs].join(' ');
  return [start, ...build.texts('args_bin'), ...args].join(' ');
}

/** `kill_delay` is a Go duration, or a number: of milliseconds if it is small, else of nanoseconds. */
function killDelay(build: Fields): number {
  const delay = parseGoDuration(build.text('kill_delay') ?? '') ?? build.count('kill_delay') ?? 0;
  return delay < NS_PER_MS ? delay : delay / NS_PER_MS;
}

export const read: Reader = ({ args, file: given }, project) => {
  const { flags, rest } = scanAirFlags(args);
  if (flags.has('h') || flags.has('help')) return { action: 'help' };
  if (flags.has('v')) return { action: 'version' };
  if (args[0] === 'init') return 'only air itself can write its config';
  const named =
    flags.get('c')?.toString() ??
    given ??
    configFilesOf('air').find((name) => project.read(name) !== undefined);
  const label = named ?? "air's command line";
  const document = named ? parseToml(readFirst(project, [named]).text, named) : {};
  const tableAt = (value: unknown) => (isTable(value) ? value : {});
  const { windows, darwin, linux, ...common } = tableAt(document.build);
  const platform = { win32: windows, darwin, linux }[process.platform as string];
  if (isTable(document.build)) document.build = { ...common, ...tableAt(platform) };
  for (const [name, value] of flags) {
    const [table = '', key] = name.split('.');
    if (!/^(c|d|color)$/.test(name))
      document[table] = key ? { ...tableAt(document[table]), [key]: value } : value;
  }

  const top = new Fields(document, label);
  const build = top.table('build');
  const proxy = top.table('proxy');
  const misc = top.table('misc');
  const root = top.text('root') || '.';
  const at = (path: string): string => anchored(posix.isAbsolute(path) ? path : `${root}/${path}`);
  const tmp = at(top.text('tmp_dir') || 'tmp');
  const binary = `${tmp}/main${EXE}`;
  const compile = build.text('cmd') || `go build -o ${binary} .`;
  const stopsOnError = build.flag('stop_on_error');
  const before = build
    .texts('pre_cmd')
    .filter(Boolean)
    .map((text) => ({ run: literalStep(text), allow_failure: !stopsOnError }));
  const isOnlyGoBuild = before.length === 0 && /^go build [^&;|]*$/.test(compile);
  const [proxyPort, appPort] = [proxy.count('proxy_port'), proxy.count('app_port')];
  const killMs = killDelay(build);
  const config: Config = {
    ...airWatchKeys(build, at, top.text('testdata_dir') || 'testdata'),
    outputs: [tmp === at('.') ? binary : tmp],
    // air makes this directory, which `go build` alone does not need.
    setup: EXE || isOnlyGoBuild ? [] : [['mkdir', '-p', tmp]],
    build: [...before, literalStep(compile)],
    build_log: `${tmp}/${build.text('log') || 'build-errors.log'}`,
    scripts: [literalStep(appCommand(build, binary, compile, rest))],
    teardown: build.texts('post_cmd').filter(Boolean).map(literalStep),
    // A later file wins over an earlier one, and the shell over both.
    env_file: top
      .texts('env_files')
      .toReversed()
      .map((path) => ({ path: at(path), required: false, override: false, expand: true })),
    ...(build.flag('send_interrupt')
      ? { term_signal: 'SIGINT', kill_timeout: duration(killMs) }
      : { term_signal: 'SIGKILL' }),
    restart: build.flag('rerun') ? 'always' : undefined,
    ...(proxy.flag('enabled') && { proxy: proxyPort, port: appPort }),
    clear: top.table('screen').flag('clear_on_rebuild'),
    quiet: top.table('log').flag('silent'),
  };
  top.accept(['color'], []);
  const hasRules = build.items('rules').length > 0;
  build.accept(['rerun_delay', 'ignore_dangerous_root_dir'], []);
  misc.accept(['startup_banner'], ['clean_on_exit']);
  const warnings = [top, build, misc].flatMap((fields) => fields.warnings());
  if (hasRules)
    warnings.push(`${label}: "rules" are not run. Make each a profile in a reloader.toml.`);
  if (stopsOnError)
    warnings.push(
      `${label}: after a failed build the old app keeps running, despite "stop_on_error".`,
    );
  return { config, label, warnings };
};
