import { posix, relative, resolve } from 'node:path';
import { type FlagSpec, scanFlags } from '../../command/flags.ts';
import type { Project } from '../../command/project.ts';
import { configFilesOf } from '../../command/tools.ts';
import { parseToml } from '../../config/file/toml.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import type { Config, StepInput } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';
import { upwardsFrom, withSlashes } from '../../support/paths.ts';
import { Fields } from '../shared/fields.ts';
import {
  type Action,
  type Reader,
  readFirst,
  type Translation,
  textAction,
} from '../shared/format.ts';
import {
  baseNamePattern,
  duration,
  escapeGlob,
  foreignDefaults,
  fromGoRegex,
  literalWords,
  parseGoDuration,
} from '../shared/translate.ts';

type EnmaMode = 'hotload' | 'watch';

const HELP_FLAG = { names: ['-h', '--help'] };

const ENMA_FLAGS = {
  config: { names: ['-c', '--config'], value: 'FILE' },
  version: { names: ['-v', '--version'] },
  help: HELP_FLAG,
};

/** Each key's spellings besides its own name with hyphens. */
const COMMON_FLAGS = {
  working_dir: ['-W'],
  watch_dir: ['-w'],
  placeholder: ['-I'],
  absolute_path: ['-A', '--abs'],
  args_path_style: ['-s'],
  check_content_diff: ['-C'],
  timeout: ['-t'],
  delay: ['-l'],
  retry: ['-r'],
  pattern_regex: ['-x'],
  include_ext: ['-i'],
  exclude_ext: ['-e'],
  exclude_dir: ['-E'],
  ignore_regex: ['-g', '--ignore-file-regex'],
  ignore_dir_regex: ['-G'],
  default_ignores: ['-D'],
  enmaignore: ['-n'],
  logs: [],
  pid: [],
};

const MODE_FLAGS = {
  hotload: {
    daemon: ['-d'],
    build: ['-b'],
    pre_build: ['-p'],
    post_build: ['-P'],
    signal: ['-S'],
    build_at_start: ['-B'],
  },
  watch: {
    command: ['-c', '--cmd'],
    pre_command: ['-p', '--pre-cmd'],
    post_command: ['-P', '--post-cmd'],
  },
};

const LISTS = ['watch_dir', 'include_ext', 'exclude_ext', 'exclude_dir', 'enmaignore'];

/** The settings that the flags of `enma hotload` or `enma watch` stand for. */
function settingsFromFlags(mode: EnmaMode, args: readonly string[]): Record<string, unknown> {
  const specs: Record<string, FlagSpec> = { help: HELP_FLAG };
  for (const [key, others] of Object.entries({ ...COMMON_FLAGS, ...MODE_FLAGS[mode] }))
    specs[key] = { names: [`--${key.replaceAll('_', '-')}`, ...others], value: 'VALUE' };
  const scan = scanFlags(args, specs, { anyDashes: true });
  if (scan.words.length > 0)
    throw new ReloaderError(`enma takes no word "${scan.words[0]}". Put quotes around a command.`);
  const settings: Record<string, unknown> = { delay: '0s' };
  for (const { key, value = true } of scan.flags) {
    const items = scan.all(key).flatMap((list) => list.split(',').map((item) => item.trim()));
    settings[key] = LISTS.includes(key) ? items.filter(Boolean) : value;
  }
  return settings;
}

const TEMPLATES: Readonly<Record<string, string>> = {
  hotload: `[subcommand]\nuse = "hotload"\n\n[subcommand.hotload]\nbuild = "make"\ndaemon = "./app"\nwatch_dir = ["."]\ntimeout = "1min"\n`,
  watch: `[subcommand]\nuse = "watch"\n\n[subcommand.watch]\ncommand = "echo {}"\nwatch_dir = ["."]\n`,
  enmaignore:
    '# Changes to these paths do not count. The syntax is that of .gitignore.\nnode_modules/\ntmp/\n',
};

function initAction(args: readonly string[]): Action {
  const specs = {
    mode: { names: ['-m', '--mode'], value: 'MODE' },
    file: { names: ['-f', '--file-name', '--file'], value: 'FILE' },
    help: HELP_FLAG,
  };
  const scan = scanFlags(args, specs, { anyDashes: true });
  if (scan.has('help')) return { action: 'help' };
  const mode = scan.last('mode') ?? 'hotload';
  if (!Object.hasOwn(TEMPLATES, mode))
    throw new ReloaderError(`unknown mode "${mode}". Use hotload, watch or enmaignore.`);
  const path = scan.last('file') ?? (mode === 'enmaignore' ? '.enmaignore' : 'Enma.toml');
  return { action: 'create', path, text: `${TEMPLATES[mode]}` };
}

const MINIMAL = [
  '{.DS_Store,Thumbs.db,ehthumbs.db,Desktop.ini}',
  '*.{log,tmp,bak,swp,swo,pid,lock,seed,orig,code-workspace,sublime-project,sublime-workspace}',
  '{.enma,.git,.hg,.svn,.idea,.vscode}/',
];

const MAXIMUM = [
  ...MINIMAL,
  '*.{test,coverprofile,modcache,prof,out,tsbuildinfo,pyc,pyo,pyd,egg,class,jar,war,ear,cache,gem}',
  '*.{exe,dll,so,dylib,a,o,obj,db,sqlite,sqlite3,iml,log.*}',
  '{npm-debug,yarn-debug,yarn-error}.log*',
  '{.eslintcache,.coverage,Dockerfile.*,docker-compose.override.yml,.secret,secrets.*,.browserslistrc}',
  '{postcss.config.js,tailwind.config.js,webpack.config.js,vite.config.*}',
  '{vendor,node_modules,.pnpm-store,.cache,.next,.nuxt,__pycache__,*.egg-info,dist,build,htmlcov}/',
  '{.mypy_cache,.pytest_cache,.tox,env,venv,ENV,target,out,.gradle,.bundle,log,tmp,coverage,.docker,.storybook}/',
];

function presetOf(fields: Fields): string[] {
  const name = fields.text('default_ignores') || 'minimal';
  if (/^min(i|imal)?$/.test(name)) return MINIMAL;
  if (/^max(imum)?$/.test(name)) return MAXIMUM;
  if (/^no(ne|thing)?$/.test(name)) return [];
  return fields.refuse('default_ignores', 'minimal, maximum or none');
}

function nearestIgnoreFile({ cwd, kindOf }: Project): string {
  const candidates = upwardsFrom(cwd).map((directory) => resolve(directory, '.enmaignore'));
  return candidates.find((file) => kindOf(file)) ?? resolve(cwd, '.enmaignore');
}

/** Turns `ignore_dir_regex` into a pattern for every file below a directory that it matches. */
function directoryPattern(source: string): string {
  return `re:(?:${fromGoRegex(source).replace(/^\//, '(?:^|/)').replace(/\$$/, '(?=/)')}).*/`;
}

/** The keys for all of enma's filters. `cwd` is the absolute working directory. */
function filterKeys(fields: Fields, project: Project, cwd: string): Config {
  const preset = presetOf(fields);
  const extra = fields.texts('enmaignore').map((file) => resolve(cwd, anchored(file)));
  const files = [...new Set([nearestIgnoreFile(project), ...extra])];
  // In enma, a file's `!` lines overrule the preset too.
  const exceptions = files
    .flatMap((file) => project.read(file)?.match(/^!\S.*/gm) ?? [])
    .map((line) => line.trim().replace(/^!\//, '!./'));
  const isDirectory = (rule: string): boolean => rule.endsWith('/');
  const rules = [
    ...preset.filter((rule) => !isDirectory(rule)),
    ...exceptions,
    ...preset.filter(isDirectory),
    ...exceptions.filter(isDirectory),
  ];
  const endingIn = (extension: string): string[] =>
    extension.startsWith('.') ? [`*${escapeGlob(extension)}`] : [];
  const included = fields.texts('include_ext');
  const [wanted, unwanted, directories] = ['pattern_regex', 'ignore_regex', 'ignore_dir_regex'].map(
    (key) => fields.text(key),
  );
  return {
    ...foreignDefaults(preset.length > 0 ? rules : []),
    ignore_files: files.map((file) => anchored(relative(cwd, file))),
    patterns: included.length > 0 ? included.flatMap(endingIn) : ['*'],
    ignore: [
      ...fields.texts('exclude_ext').flatMap(endingIn),
      ...fields.texts('exclude_dir').map((name) => `${anchored(name).replace(/^\.\//, '')}/`),
      ...(preset === MAXIMUM ? ['.env', '.env.*'] : []),
      ...(wanted && wanted !== '.*' ? [baseNamePattern(wanted, true)] : []),
      ...(unwanted ? [baseNamePattern(unwanted)] : []),
      ...(directories ? [directoryPattern(directories)] : []),
    ],
  };
}

const underscored = (key: string): string => key.replaceAll('-', '_');

function millisecondsOf(fields: Fields, key: string, fallback: number): number {
  const text = fields.text(key);
  if (!text) return fallback;
  if (Number(text) >= 0) return Number(text) * 1000;
  return parseGoDuration(text) ?? fields.refuse(key, 'a duration such as "5sec"');
}

/** Our placeholders for the parts of the path that `args_path_style` keeps. */
function pathTemplate(fields: Fields): string {
  const names = (fields.texts('args_path_style').join() || 'd,b,e')
    .split(',')
    .map((name) => name.trim().toLowerCase());
  if (!names.every((name) => /^(d|dir(_?name)?|b|base(_?name)?|e|ext(ension)?)$/.test(name)))
    fields.refuse('args_path_style', 'some of dir, base and ext');
  const [dir, base, ext] = ['d', 'b', 'e'].map((initial) =>
    names.some((name) => name.startsWith(initial)),
  );
  const isAbsolute = fields.flag('absolute_path') ?? true;
  if (dir && base && ext) return isAbsolute ? '{abs}' : '{file}';
  const name = base ? (ext ? '{name}' : '{stem}') : ext && '.{ext}';
  return [dir && (isAbsolute ? '{absdir}' : '{dir}'), name].filter(Boolean).join('/');
}

const placeholderOf = (fields: Fields): string => fields.text('placeholder') || '{}';

/** The main command between its `pre_` and `post_` commands, and then the delay. */
function stepsAround(main: 'build' | 'command', fields: Fields): StepInput[] {
  const placeholder = placeholderOf(fields);
  const path = pathTemplate(fields);
  const timeout = millisecondsOf(fields, 'timeout', 5000);
  const pause = millisecondsOf(fields, 'delay', 1000);
  const commands = [fields.text(`pre_${main}`), fields.required(main), fields.text(`post_${main}`)];
  const steps: StepInput[] = commands.flatMap((command = '') => {
    const run = literalWords(command.split(placeholder)).join(path);
    return run.trim() ? [{ run, timeout: timeout > 0 ? duration(timeout) : undefined }] : [];
  });
  return pause > 0 ? [...steps, `sleep ${pause / 1000}`] : steps;
}

function watchModeKeys(fields: Fields): Config {
  const scripts = stepsAround('command', fields);
  return { scripts, each: true, on_busy: 'wait', run_at_start: false };
}

function hotloadModeKeys(fields: Fields): Config {
  const build = stepsAround('build', fields);
  const needsFile = fields.required('build').includes(placeholderOf(fields));
  const build_at_start = (fields.flag('build_at_start') ?? true) && !needsFile;
  const run = escapePlaceholders(fields.required('daemon'));
  // Retries are for the build. A daemon that fails stays down.
  const scripts = [{ run, allow_failure: Boolean(fields.count('retry')) }];
  const term_signal = fields.text('signal') || undefined;
  return { build, each: 'build', build_at_start, scripts, term_signal };
}

function translate(mode: EnmaMode, fields: Fields, label: string, project: Project): Translation {
  const cwd = withSlashes(fields.text('working_dir') || '.');
  const watched = fields.texts('watch_dir').map(withSlashes);
  const ownFile = (key: string): string | undefined => {
    const path = withSlashes(fields.text(key) ?? '');
    return posix.isAbsolute(path) ? path : path ? posix.join(cwd, path) : undefined;
  };
  const config: Config = {
    ...(mode === 'watch' ? watchModeKeys(fields) : hotloadModeKeys(fields)),
    ...filterKeys(fields, project, resolve(project.cwd, cwd)),
    cwd: posix.normalize(`${cwd}/.`),
    paths: watched.length > 0 ? watched : ['.'],
    dwell: '300ms',
    content_diff: fields.flag('check_content_diff') ?? true,
    retries: fields.count('retry'),
    log_file: ownFile('logs'),
    pid_file: ownFile('pid'),
  };
  const dotless = ['include_ext', 'exclude_ext']
    .flatMap((key) => fields.texts(key))
    .filter((ending) => !ending.startsWith('.'));
  const warnings = dotless.map(
    (ending) => `${label}: the extension "${ending}" matches nothing. Write ".${ending}".`,
  );
  return { config, label, warnings: [...warnings, ...fields.warnings()] };
}

export const read: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, ENMA_FLAGS, { anyDashes: true });
  const [command, ...rest] = scan.words;
  const action = textAction(scan);
  if (action) return action;
  if (command === 'init') return initAction(rest);
  if (command === 'hotload' || command === 'watch') {
    const settings = settingsFromFlags(command, rest);
    const label = `enma ${command}`;
    if (settings.help) return { action: 'help' };
    return translate(command, new Fields(settings, label), label, project);
  }
  if (command !== undefined)
    throw new ReloaderError(`enma has no command "${command}". Use hotload, watch or init.`);
  const named = scan.last('config') ?? given;
  const { file, text } = readFirst(project, named ? [named] : configFilesOf('enma'));
  const top = new Fields(parseToml(text, file), file, underscored);
  if (top.raw('subcommand') === undefined)
    return translate(top.text('daemon') ? 'hotload' : 'watch', top, file, project);
  const subcommand = top.table('subcommand');
  const mode = subcommand.text('use');
  if (mode !== 'hotload' && mode !== 'watch')
    return subcommand.refuse('use', '"hotload" or "watch"');
  const place = `${file}: subcommand.${mode}`;
  const fields = new Fields(subcommand.raw(mode) ?? {}, place, underscored);
  const translation = translate(mode, fields, file, project);
  return { ...translation, warnings: [...top.warnings(), ...(translation.warnings ?? [])] };
};
