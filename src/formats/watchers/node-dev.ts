import { extname } from 'node:path';
import { type FlagSpec, scanFlags } from '../../command/flags.ts';
import { findEntry } from '../../command/node/entry.ts';
import { ReloaderError } from '../../support/errors.ts';
import { Fields } from '../shared/fields.ts';
import type { Reader } from '../shared/format.ts';
import { idleFlags, isOn, missingScript, toggle, watchLoaded } from '../shared/loaded-files.ts';
import { nodeDevFiles, prefixPattern, SHARED_FLAGS } from '../shared/node-dev-config.ts';
import { duration } from '../shared/translate.ts';

const FLAGS = {
  clear: toggle('clear'),
  ...SHARED_FLAGS,
  ignore: { names: ['--ignore'], value: 'PATH' },
  deps: { names: ['--deps', '--no-deps'], value: 'LEVELS', optional: /^-?\d+$/ },
  // reloader does what these ask for in any case.
  implied: toggle('respawn', 'fork', 'vm'),
  idle: toggle('dedupe', 'notify'),
  idleValue: { names: ['--graceful_ipc', '--timestamp'], value: 'TEXT' },
} satisfies Record<string, FlagSpec>;

const COMPILERS = { coffee: 'coffeescript/register', ls: 'LiveScript', ts: 'ts-node/register' };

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
  const scan = scanFlags(args, FLAGS, { anywhere: true, isForNode: () => true });
  const [script] = scan.words;
  if (script === undefined) throw missingScript('node-dev app.js');
  const files = nodeDevFiles(script, file, project);
  const label = files[0]?.label ?? "node-dev's command line";
  const fields = new Fields(
    Object.assign({}, ...files.map(({ settings }) => settings).reverse()),
    label,
  );
  fields.accept(['respawn', 'fork', 'vm'], ['notify', 'dedupe']);
  const milliseconds = (key: 'interval' | 'debounce'): string | undefined => {
    const written = fields.count(key);
    return scan.has(key)
      ? `${scan.last(key)}ms`
      : written === undefined
        ? undefined
        : duration(written);
  };
  const setting = (key: 'poll' | 'clear'): boolean =>
    [fields.flag(key), isOn(scan, key)].findLast((on) => on !== undefined) ?? false;
  const interval = milliseconds('interval') ?? '1s';
  const ignored = fields.texts('ignore');
  const config = {
    ...watchLoaded([]),
    ignore: (scan.has('ignore') ? scan.all('ignore') : ignored).map(prefixPattern),
    dwell: milliseconds('debounce'),
    poll: setting('poll') && interval,
    clear: setting('clear'),
  };
  const compiler = compilerFlags(findEntry(script, project.kindOf) ?? script, fields);
  const deps = fields.text('deps');
  const warnings = [...idleFlags(scan, ['idle', 'idleValue'], 'node-dev'), ...fields.warnings()];
  if (Number(scan.has('deps') ? isOn(scan, 'deps') && (scan.last('deps') ?? 1) : (deps ?? 0)) !== 0)
    warnings.push('node-dev: --deps has no effect here, as installed packages are not watched.');
  return { run: ['node', ...scan.nodeArgs, ...compiler, ...scan.words], config, label, warnings };
};
