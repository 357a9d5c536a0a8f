import { scanFlags } from '../../command/flags.ts';
import { configFilesOf } from '../../command/tools.ts';
import type { ProfileInput, StepInput } from '../../config/schema/schema.ts';
import { isTable, parseJson, parseYaml } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import { Fields } from '../shared/fields.ts';
import { type Reader, readFirst, textAction } from '../shared/format.ts';
import {
  baseNamePattern,
  escapeGlob,
  escapeRegex,
  foreignDefaults,
  literalWords,
  namedProfiles,
  queuedRule,
} from '../shared/translate.ts';

const GOAT_FLAGS = {
  interval: { names: ['-i'], value: 'MS' },
  config: { names: ['-c'], value: 'FILE' },
  version: { names: ['-v'] },
  help: { names: ['-h', '-help'] },
};

/** Opens the tables of one file, and remembers them for their warnings. */
class Document {
  readonly opened: Fields[] = [];

  open(table: unknown, place: string): Fields {
    const fields = new Fields(table, place, (key) => key.toLowerCase());
    this.opened.push(fields);
    return fields;
  }

  list(parent: Fields, key: string): Fields[] {
    return parent
      .items(key)
      .map((item, index) => this.open(item, `${parent.place}: ${key}[${index}]`));
  }

  tasks(parent: Fields, key: string): StepInput[] {
    return this.list(parent, key).map((task) => ({
      run: literalWords(task.required('command').split(' ')),
      background: task.flag('nowait'),
      allow_failure: true,
    }));
  }

  exclude(entry: unknown, place: string): string {
    const fields = this.open(isTable(entry) ? entry : { pattern: entry }, `${place}: excludes`);
    const pattern = fields.required('pattern');
    const algorithm = fields.text('algorithm');
    if (algorithm === 'regexp') return baseNamePattern(pattern);
    if (algorithm === 'prefix') return `re:(^|/)${escapeRegex(pattern)}[^/]*$`;
    if (algorithm === 'suffix') return `re:${escapeRegex(pattern)}$`;
    const path = withSlashes(pattern);
    const name = escapeGlob(path.replace(/^\.?\/|[*/]+$/g, '')) || escapeGlob('*');
    return /[/]|\*$/.test(path) ? `${name}/` : name;
  }
}

export const read: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, GOAT_FLAGS, { anyDashes: true });
  const action = textAction(scan);
  if (action) return action;
  const interval = scan.last('interval');
  if (interval !== undefined && !/^\d+$/.test(interval))
    throw new ReloaderError(`-i takes milliseconds, not "${interval}". Write -i 500.`);
  const named = scan.last('config') ?? given;
  const { file, text } = readFirst(project, named ? [named] : configFilesOf('goat'));
  const isJson =
    /\.json$/i.test(file) || (!/\.ya?ml$/i.test(file) && text.trimStart().startsWith('{'));
  const document = new Document();
  const top = document.open(isJson ? parseJson(text, file) : parseYaml(text, file), file);
  const idle: string[] = [];
  const watchers = document.list(top, 'watchers').map((watcher): [string, ProfileInput] => {
    const extension = watcher.text('extension') ?? '';
    const directory = withSlashes(watcher.text('directory') || '.');
    const scripts = document.tasks(watcher, 'tasks');
    if (scripts.length === 0) idle.push(`${watcher.place} has no tasks, so it does nothing.`);
    const profile: ProfileInput = {
      ...foreignDefaults(['.*']),
      ...queuedRule('goat'),
      paths: [directory],
      patterns: [`*.${escapeGlob(extension)}`],
      ignore: watcher.items('excludes').map((entry) => document.exclude(entry, watcher.place)),
      follow_symlinks: false,
      poll: interval !== undefined && `${interval}ms`,
      each: true,
      scripts,
    };
    return [`${directory} ${extension}`, profile];
  });
  const setup = document.tasks(top, 'init_tasks');
  const root = setup.length > 0 && { setup, paths: [], run_at_start: false };
  return {
    config: { all: true, ...root, ...namedProfiles(watchers) },
    label: file,
    warnings: [...idle, ...document.opened.flatMap((fields) => fields.warnings())],
  };
};
