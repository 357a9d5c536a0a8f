// node-dev, and what ts-node-dev has kept from it.
import { dirname, extname, isAbsolute, join } from 'node:path';
import { type FlagSpec, type Scan, scanFlags, toggle, turnsOff } from '../../command/flags.ts';
import { findEntry } from '../../command/node/entry.ts';
import type { Project } from '../../command/project.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { parseJson } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { Fields, settingsObject } from '../shared/fields.ts';
import type { Reader } from '../shared/format.ts';
import { duration, escapeGlob } from '../shared/translate.ts';
import { missingScript, watchLoaded } from './node.ts';

export const TIMING_FLAGS = {
  poll: toggle('poll'),
  interval: { names: ['--interval'], value: 'MS' },
  debounce: { names: ['--debounce'], value: 'MS' },
};

const NODE_DEV_FLAGS = {
  clear: toggle('clear'),
  ...TIMING_FLAGS,
  ignore: { names: ['--ignore'], value: 'PATH' },
  deps: { names: ['--deps', '--no-deps'], value: 'LEVELS', optional: /^-?\d+$/ },
  // reloader does what these ask for in any case.
  implied: toggle('respawn', 'fork', 'vm'),
  idle: toggle('dedupe', 'notify'),
  idleValue: { names: ['--graceful_ipc', '--timestamp'], value: 'TEXT' },
} satisfies Record<string, FlagSpec>;

const FILE = '.node-dev.json';
const COMPILERS = { coffee: 'coffeescript/register', ls: 'LiveScript', ts: 'ts-node/register' };

/** The config files that exist, nearest first: the script's, the project's and the user's. */
export function configFiles(script: string, named: string | undefined, project: Project) {
  const beside = join(dirname(findEntry(script, project.kindOf) ?? script), FILE);
  const paths = new Set(named ? [named] : [beside, FILE, join(project.home, FILE)]);
  return [...paths].flatMap((path) => {
    const text = project.read(path);
    const label = isAbsolute(path) && path.startsWith(project.home) && !named ? `~/${FILE}` : path;
    return text === undefined
      ? []
      : { label, settings: settingsObject(parseJson(text, label), label) };
  });
}

/** A pattern for every path that starts with this one, which is how both tools ignore files. */
export function prefixPattern(path: string): string {
  const pattern = anchored(path).replace(/[^/]+/g, escapeGlob);
  return /(^|\/)\.\.?$/.test(pattern) ? pattern : `${pattern}*`;
}

/** One warning for each flag or setting that has no effect here, unless it turns something off. */
export function idleWarnings(tool: string, scan: Scan<string>, fields: Fields): string[] {
  fields.accept(['respawn', 'fork', 'vm'], ['notify', 'dedupe']);
  const idle = scan.flags.filter((flag) => flag.key.startsWith('idle') && !turnsOff(flag));
  const flags = new Set(idle.map(({ name }) => `${tool}: ${name} has no effect here.`));
  return [...flags, ...fields.warnings()];
}

/** The flags that load the compiler for a script's extension. */
function compilerFlags(script: string, fields: Fields): string[] {
  const extension = extname(script).slice(1);
  const table = fields.raw('extensions') ? fields.table('extensions') : new Fields(COMPILERS, '');
  const compiler = table.raw(extension);
  if (!compiler) return [];
  if (typeof compiler === 'string') return ['-r', compiler];
  const entry = table.table(extension);
  if (entry.raw('options'))
    throw new ReloaderError(
      `${entry.place}: reloader cannot hand options to a compiler. Register it in a file, and load that with -r.`,
    );
  return ['-r', entry.required('name')];
}

export const read: Reader = ({ args, file }, project) => {
  // node-dev takes flags from the whole line, and hands those that it does not know to Node.
  const scan = scanFlags(args, NODE_DEV_FLAGS, { anywhere: true, isForNode: () => true });
  const [script] = scan.words;
  if (script === undefined) throw missingScript('node-dev app.js');
  const files = configFiles(script, file, project);
  const label = files[0]?.label ?? "node-dev's command line";
  const merged = Object.assign({}, ...files.map(({ settings }) => settings).reverse());
  const fields = new Fields(merged, label);
  // A setting is read even where a flag replaces it, so that it is not reported as unknown.
  const milliseconds = (key: 'interval' | 'debounce'): string | undefined => {
    const written = fields.count(key);
    if (scan.has(key)) return `${scan.last(key)}ms`;
    return written === undefined ? undefined : duration(written);
  };
  const setting = (key: 'poll' | 'clear'): boolean => {
    const written = fields.flag(key);
    return scan.isOn(key) ?? written ?? false;
  };
  const interval = milliseconds('interval') ?? '1s';
  const ignored = fields.texts('ignore');
  const config = {
    ...watchLoaded(),
    ignore: (scan.has('ignore') ? scan.all('ignore') : ignored).map(prefixPattern),
    dwell: milliseconds('debounce'),
    poll: setting('poll') && interval,
    clear: setting('clear'),
  };
  const compiler = compilerFlags(findEntry(script, project.kindOf) ?? script, fields);
  const writtenDeps = fields.text('deps') ?? 0;
  const deps = scan.has('deps') ? scan.isOn('deps') && (scan.last('deps') ?? 1) : writtenDeps;
  const warnings = idleWarnings('node-dev', scan, fields);
  if (Number(deps) !== 0)
    warnings.push('node-dev: --deps has no effect here, as installed packages are not watched.');
  return { run: ['node', ...scan.nodeArgs, ...compiler, ...scan.words], config, label, warnings };
};
