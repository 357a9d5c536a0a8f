// Reads both the original fresh, whose file is `runner.conf`, and its fork with `.fresh.yaml`.
import { posix } from 'node:path';
import { scanFlags } from '../../command/flags.ts';
import type { Project } from '../../command/project.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { COLORS, type Config } from '../../config/schema/schema.ts';
import { parseYaml } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import { suggest } from '../../support/suggest.ts';
import { Fields } from '../shared/fields.ts';
import { type Reader, readFirst } from '../shared/format.ts';
import {
  duration,
  escapeGlob,
  foreignDefaults,
  globToRegex,
  literalWords,
  parseGoDuration,
} from '../shared/translate.ts';

const FRESH_FLAGS = {
  config: { names: ['-c'], value: 'PATH' },
  prefix: { names: ['-e'], value: 'PREFIX' },
  generate: { names: ['-g', '-generate'] },
  version: { names: ['-v', '-version'] },
  help: { names: ['-h', '-help'] },
};

const FORK_FILE = '.fresh.yaml';

type FreshSettings = Readonly<Record<string, string>>;

const COMMON_DEFAULTS: FreshSettings = {
  root: '.',
  tmp_path: './tmp',
  build_name: 'runner-build',
  build_log: 'runner-build-errors.log',
  valid_ext: '.go, .tpl, .tmpl, .html',
  no_rebuild_ext: '.tpl, .tmpl, .html',
  build_delay: '600',
  log_color_main: 'cyan',
  log_color_build: 'yellow',
  log_color_runner: 'green',
  log_color_watcher: 'magenta',
  log_color_app: '',
};

const ORIGINAL_DEFAULTS: FreshSettings = {
  ...COMMON_DEFAULTS,
  ignored: 'assets, tmp',
  colors: '1',
};

const FORK_DEFAULTS: FreshSettings = {
  version: '1',
  ...COMMON_DEFAULTS,
  main_path: '',
  build_args: '',
  run_args: '',
  ignore: 'assets, tmp/*',
  colors: 'true',
  debug: 'true',
  delve: 'false',
  delve_args: '',
};

const isSwitch = (byDefault?: string): boolean => byDefault === 'true' || byDefault === 'false';
const isTrue = (value?: string): boolean => value === '1' || value === 'true';

function parseFork(text: string, file: string): FreshSettings {
  const fields = new Fields(parseYaml(text, file), file);
  const known = [...Object.keys(FORK_DEFAULTS), 'ignored'];
  const entries = fields.keys().map((key) => {
    if (!known.includes(key))
      throw new ReloaderError(`${file}: unknown key "${key}". ${suggest(key, known)}`);
    return [
      key,
      isSwitch(FORK_DEFAULTS[key]) ? `${fields.flag(key) ?? false}` : fields.texts(key).join(', '),
    ];
  });
  return Object.fromEntries(entries);
}

function parseOriginal(text: string, file: string): FreshSettings {
  const entries: [string, string][] = [];
  let isInSettings = true;
  for (const [index, whole] of text.split('\n').entries()) {
    const line = whole.replace(/[#;].*/, '').trim();
    if (line.startsWith('[')) isInSettings = line === '[Settings]';
    else if (line && isInSettings) {
      const [, key, value = ''] = /^([\w.-]+)(?:\s*[:=]|\s|$)(.*)$/s.exec(line) ?? [];
      if (!key)
        throw new ReloaderError(
          `${file}:${index + 1}: expected a key and a value. Write "key: value".`,
        );
      entries.push([key, value.trim()]);
    }
  }
  return Object.fromEntries(entries);
}

/** A comma-separated list, whose items may be in double quotes. */
function itemsOf(list = ''): string[] {
  return (list.match(/(?:"[^"]*"|\{[^{}]*\}|[^,])+/g) ?? [])
    .map((item) => item.trim())
    .filter(Boolean)
    .map((item) => item.replace(/^"(.*)"$/s, '$1'));
}

const argumentsOf = (text = ''): string[] => text.split(/\s+/).filter(Boolean);

function extensionPattern(extension: string): string {
  return extension === '' ? 're:(^|/)[^./]+$' : `*${escapeGlob(extension)}`;
}

/** The fork drops a change if the file, or the directory that it is directly in, matches. */
function forkIgnore(pattern: string): string {
  const path = anchored(pattern);
  const coversAll = path.endsWith('**') || /[^/]\.\w+$/.test(path);
  return coversAll ? path : `re:^${globToRegex(path.replace(/^\.\//, ''), '[^/]', true)}(/[^/]+)?$`;
}

function forkKeys(settings: FreshSettings, binary: string): Config {
  const { build_delay = '', ignore, ignored = ignore } = settings;
  const valid = itemsOf(settings.valid_ext);
  const inert = itemsOf(settings.no_rebuild_ext);
  // In the fork, a plain number counts nanoseconds.
  const nanoseconds = build_delay.trim() && Number(build_delay) >= 0 ? Number(build_delay) : 600;
  const delay = parseGoDuration(build_delay) ?? nanoseconds / 1e6;
  const target = settings.main_path ? [withSlashes(settings.main_path)] : [];
  const build = ['go', 'build', '-o', binary, ...argumentsOf(settings.build_args), ...target];
  const run = [binary, ...argumentsOf(settings.run_args)];
  const usesDelve = settings.delve === 'true';
  return {
    patterns: valid.filter((extension) => !inert.includes(extension)).map(extensionPattern),
    ignore: itemsOf(ignored).filter(Boolean).map(forkIgnore),
    dwell: duration(delay),
    build: usesDelve ? [] : [literalWords(build)],
    scripts: [literalWords(usesDelve ? ['dlv', ...argumentsOf(settings.delve_args)] : run)],
  };
}

function originalKeys(settings: FreshSettings, binary: string): Config {
  const valid = itemsOf(settings.valid_ext);
  const restartOnly = itemsOf(settings.no_rebuild_ext);
  return {
    patterns: valid.map(extensionPattern),
    no_build: valid
      .filter((extension) => restartOnly.some((ending) => ending && extension.endsWith(ending)))
      .map(extensionPattern),
    ignore: itemsOf(settings.ignored).filter(Boolean).map(anchored),
    dwell: duration(Math.max(0, Number(settings.build_delay) || 0)),
    build: [literalWords(['go', 'build', '-o', binary, withSlashes(settings.root || '.')])],
    scripts: [literalWords([binary])],
  };
}

function fromVariables(defaults: FreshSettings, prefix: string, { env }: Project): FreshSettings {
  const entries = [...Object.keys(defaults), 'ignored'].flatMap((key) => {
    const value = env[prefix + key.toUpperCase()];
    return value ? [[key, isSwitch(defaults[key]) ? `${isTrue(value)}` : value]] : [];
  });
  return Object.fromEntries(entries);
}

export const read: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, FRESH_FLAGS, { anyDashes: true });
  const named = scan.last('config') ?? given;
  if (scan.has('help')) return { action: 'help' };
  if (scan.has('version') || scan.words[0] === 'version') return { action: 'version' };
  if (scan.has('generate')) {
    const lines = Object.entries(FORK_DEFAULTS).map(([key, value]) => `${key}: ${value || '""'}\n`);
    return { action: 'create', path: named ?? FORK_FILE, text: lines.join('') };
  }
  const prefix = scan.last('prefix') ?? 'RUNNER_';
  const usual = [FORK_FILE, project.env.RUNNER_CONFIG_PATH || 'runner.conf'];
  const { file, text } = readFirst(project, named ? [named] : usual);
  const isFork =
    /\.ya?ml$/i.test(file) ||
    (!/\.conf$/i.test(file) && /^(main_path|ignore|version):/m.test(text));
  const defaults = isFork ? FORK_DEFAULTS : ORIGINAL_DEFAULTS;
  const written = isFork ? parseFork(text, file) : parseOriginal(text, file);
  const settings = { ...defaults, ...fromVariables(defaults, prefix, project), ...written };

  const tmp = anchored(settings.tmp_path || '.');
  const inTmp = (name = ''): string => anchored(posix.join(tmp, withSlashes(name)));
  const binary = inTmp(settings.build_name) + (process.platform === 'win32' ? '.exe' : '');
  const keys = isFork ? forkKeys(settings, binary) : originalKeys(settings, binary);
  const colorName = settings.log_color_app?.replace(/^(bold|bright)_/, '');
  const appColor = COLORS.find((color) => color === colorName);
  const hasColors = isTrue(settings.colors);
  const exported = Object.entries({ ...settings, wd: project.cwd, config_path: file });
  const isInert = (key: string): boolean =>
    Object.hasOwn(defaults, key)
      ? /^log_color_(?!app)/.test(key) && written[key] !== defaults[key]
      : key !== 'ignored';
  const config: Config = {
    ...foreignDefaults(['.*/']),
    ...keys,
    paths: [withSlashes(settings.root || '.')],
    follow_symlinks: false,
    outputs: [tmp === '.' ? binary : tmp],
    build_log:
      settings.build_log && settings.delve !== 'true' ? inTmp(settings.build_log) : undefined,
    term_signal: 'SIGKILL',
    color: hasColors ? appColor : 'none',
    output: hasColors && appColor ? 'prefix' : undefined,
    environment: {
      DEV_RUNNER: '1',
      ...Object.fromEntries(exported.map(([key, value]) => [prefix + key.toUpperCase(), value])),
    },
  };
  const warnings = Object.keys(written)
    .filter(isInert)
    .map((key) => `${file}: "${key}" has no effect here, beyond its ${prefix} variable.`);
  return { config, label: file, warnings };
};
