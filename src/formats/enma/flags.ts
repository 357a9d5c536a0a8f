import { type FlagSpec, scanFlags } from '../../command/flags.ts';
import { ReloaderError } from '../../support/errors.ts';
import type { Action } from '../shared/format.ts';

export type Mode = 'hotload' | 'watch';

/** Each key's spellings besides its own name with hyphens. */
const COMMON = {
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

const BY_MODE = {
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

export const HELP: FlagSpec = { names: ['-h', '--help'] };

/** The settings that the flags of `enma hotload` or `enma watch` stand for. */
export function settingsFromFlags(mode: Mode, args: readonly string[]): Record<string, unknown> {
  const specs = Object.entries({ ...COMMON, ...BY_MODE[mode] }).map(
    ([key, others]): [string, FlagSpec] => [
      key,
      { names: [`--${key.replaceAll('_', '-')}`, ...others], value: 'VALUE' },
    ],
  );
  const scan = scanFlags<string>(
    args,
    { ...Object.fromEntries(specs), help: HELP },
    { anyDashes: true },
  );
  if (scan.words.length > 0)
    throw new ReloaderError(`enma takes no word "${scan.words[0]}". Put quotes around a command.`);
  const valueOfKey = (key: string): unknown =>
    LISTS.includes(key)
      ? scan
          .all(key)
          .flatMap((list) => list.split(',').map((item) => item.trim()))
          .filter(Boolean)
      : (scan.last(key) ?? true);
  return {
    delay: '0s',
    ...Object.fromEntries(scan.flags.map(({ key }) => [key, valueOfKey(key)])),
  };
}

const TEMPLATES: Readonly<Record<string, string>> = {
  hotload: `[subcommand]\nuse = "hotload"\n\n[subcommand.hotload]\nbuild = "make"\ndaemon = "./app"\nwatch_dir = ["."]\ntimeout = "1min"\n`,
  watch: `[subcommand]\nuse = "watch"\n\n[subcommand.watch]\ncommand = "echo {}"\nwatch_dir = ["."]\n`,
  enmaignore:
    '# Changes to these paths do not count. The syntax is that of .gitignore.\nnode_modules/\ntmp/\n',
};

export function initAction(args: readonly string[]): Action {
  const specs = {
    mode: { names: ['-m', '--mode'], value: 'MODE' },
    file: { names: ['-f', '--file-name', '--file'], value: 'FILE' },
    help: HELP,
  };
  const scan = scanFlags(args, specs, { anyDashes: true });
  if (scan.has('help')) return { action: 'help' };
  const mode = scan.last('mode') ?? 'hotload';
  if (!Object.hasOwn(TEMPLATES, mode))
    throw new ReloaderError(`unknown mode "${mode}". Use hotload, watch or enmaignore.`);
  return {
    action: 'create',
    path: scan.last('file') ?? (mode === 'enmaignore' ? '.enmaignore' : 'Enma.toml'),
    text: `${TEMPLATES[mode]}`,
  };
}
