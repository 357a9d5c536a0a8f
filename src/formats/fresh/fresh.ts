import { posix } from 'node:path';
import { type FlagSpec, scanFlags } from '../../command/flags.ts';
import type { Project } from '../../command/project.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { COLORS, type Config } from '../../config/schema/schema.ts';
import { withSlashes } from '../../support/paths.ts';
import type { Reader } from '../shared/format.ts';
import { readFirst } from '../shared/format.ts';
import {
  duration,
  escapeGlob,
  foreignDefaults,
  globToRegex,
  literalWords,
  parseGoDuration,
} from '../shared/translate.ts';
import {
  FORK_DEFAULTS,
  ORIGINAL_DEFAULTS,
  parseFork,
  parseOriginal,
  type Settings,
  splitList,
} from './settings.ts';

const FLAGS = {
  config: { names: ['-c'], value: 'PATH' },
  prefix: { names: ['-e'], value: 'PREFIX' },
  generate: { names: ['-g', '-generate'] },
  version: { names: ['-v', '-version'] },
  help: { names: ['-h', '-help'] },
} satisfies Record<string, FlagSpec>;

const FORK_FILE = '.fresh.yaml';
const NANOSECONDS_PER_MS = 1e6;

const wordsOf = (text = ''): string[] => text.split(/\s+/).filter(Boolean);

function extensionPattern(extension: string): string {
  return extension === '' ? 're:(^|/)[^./]+$' : `*${escapeGlob(extension)}`;
}

/** The fork drops a change if the file, or the directory that it is directly in, matches. */
function forkIgnore(pattern: string): string {
  const path = anchored(pattern);
  const coversAll = path.endsWith('**') || /[^/]\.\w+$/.test(path);
  return coversAll ? path : `re:^${globToRegex(path.replace(/^\.\//, ''), '[^/]', true)}(/[^/]+)?$`;
}

function forkKeys(settings: Settings, binary: string): Config {
  const { build_delay = '', ignored, ignore } = settings;
  const inert = splitList(settings.no_rebuild_ext);
  const nanoseconds = build_delay.trim() === '' ? Number.NaN : Number(build_delay);
  const delay =
    parseGoDuration(build_delay) ?? (nanoseconds >= 0 ? nanoseconds : 600) / NANOSECONDS_PER_MS;
  const target = settings.main_path ? [withSlashes(settings.main_path)] : [];
  const debugs = settings.delve === 'true';
  return {
    patterns: splitList(settings.valid_ext)
      .filter((extension) => !inert.includes(extension))
      .map(extensionPattern),
    ignore: splitList(ignored ?? ignore)
      .filter(Boolean)
      .map(forkIgnore),
    dwell: duration(delay),
    build: debugs
      ? []
      : [literalWords(['go', 'build', '-o', binary, ...wordsOf(settings.build_args), ...target])],
    scripts: [
      literalWords(
        debugs ? ['dlv', ...wordsOf(settings.delve_args)] : [binary, ...wordsOf(settings.run_args)],
      ),
    ],
  };
}

function originalKeys(settings: Settings, binary: string): Config {
  const valid = splitList(settings.valid_ext);
  const restartOnly = splitList(settings.no_rebuild_ext);
  return {
    patterns: valid.map(extensionPattern),
    no_build: valid
      .filter((extension) => restartOnly.some((ending) => ending && extension.endsWith(ending)))
      .map(extensionPattern),
    ignore: splitList(settings.ignored).filter(Boolean).map(anchored),
    dwell: duration(Math.max(0, Number(settings.build_delay) || 0)),
    build: [literalWords(['go', 'build', '-o', binary, withSlashes(settings.root || '.')])],
    scripts: [literalWords([binary])],
  };
}

function fromVariables(defaults: Settings, prefix: string, { env }: Project): Settings {
  const entries = [...Object.keys(defaults), 'ignored'].flatMap((key) => {
    const value = env[prefix + key.toUpperCase()];
    const isSwitch = /^(true|false)$/.test(defaults[key] ?? '');
    return value ? [[key, isSwitch ? `${value === '1' || value === 'true'}` : value]] : [];
  });
  return Object.fromEntries(entries);
}

export const readFresh: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, FLAGS, { anyDashes: true });
  const named = scan.last('config') ?? given;
  if (scan.has('help')) return { action: 'help' };
  if (scan.has('version') || scan.words[0] === 'version') return { action: 'version' };
  if (scan.has('generate')) {
    const lines = Object.entries(FORK_DEFAULTS).map(([key, value]) => `${key}: ${value || '""'}\n`);
    return { action: 'create', path: named ?? FORK_FILE, text: lines.join('') };
  }
  const prefix = scan.last('prefix') ?? 'RUNNER_';
  const { file, text } = readFirst(
    project,
    named ? [named] : [FORK_FILE, project.env.RUNNER_CONFIG_PATH || 'runner.conf'],
  );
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
  const appColor = COLORS.find(
    (color) => settings.log_color_app?.replace(/^(bold|bright)_/, '') === color,
  );
  const hasColors = settings.colors === '1' || settings.colors === 'true';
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
