import { parseYaml } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { Fields } from '../shared/fields.ts';

export type Settings = Readonly<Record<string, string>>;

const COMMON: Settings = {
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

/** Of `runner.conf`. */
export const ORIGINAL_DEFAULTS: Settings = { ...COMMON, ignored: 'assets, tmp', colors: '1' };

/** Of `.fresh.yaml`. */
export const FORK_DEFAULTS: Settings = {
  version: '1',
  ...COMMON,
  main_path: '',
  build_args: '',
  run_args: '',
  ignore: 'assets, tmp/*',
  colors: 'true',
  debug: 'true',
  delve: 'false',
  delve_args: '',
};

export function parseFork(text: string, file: string): Settings {
  const fields = new Fields(parseYaml(text, file), file);
  const known = [...Object.keys(FORK_DEFAULTS), 'ignored'];
  const entries = fields.keys().map((key) => {
    if (!known.includes(key))
      throw new ReloaderError(`${file}: unknown key "${key}". ${suggest(key, known)}`);
    return [
      key,
      ['colors', 'debug', 'delve'].includes(key)
        ? `${fields.flag(key) ?? false}`
        : fields.texts(key).join(', '),
    ];
  });
  return Object.fromEntries(entries);
}

export function parseOriginal(text: string, file: string): Settings {
  const entries: [string, string][] = [];
  let counts = true;
  for (const [index, whole] of text.split('\n').entries()) {
    const line = whole.replace(/[#;].*/, '').trim();
    if (line.startsWith('[')) counts = line === '[Settings]';
    else if (line && counts) {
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
export function splitList(list = ''): string[] {
  return (list.match(/(?:"[^"]*"|\{[^{}]*\}|[^,])+/g) ?? [])
    .map((item) => item.trim())
    .filter(Boolean)
    .map((item) => item.replace(/^"(.*)"$/s, '$1'));
}
