import { type FlagSpec, scanFlags } from '../../command/flags.ts';
import { TS_NODE_FLAGS } from '../../command/node/ts-node-flags.ts';
import { withSlashes } from '../../support/paths.ts';
import { Fields } from '../shared/fields.ts';
import type { Reader } from '../shared/format.ts';
import { idleFlags, isOn, missingScript, toggle, watchLoaded } from '../shared/loaded-files.ts';
import { nodeDevFiles, prefixPattern, SHARED_FLAGS } from '../shared/node-dev-config.ts';

const FLAGS = {
  watch: { names: ['--watch'], value: 'PATHS' },
  ignoreWatch: { names: ['--ignore-watch'], value: 'PATH' },
  clear: toggle('clear', 'cls'),
  ...SHARED_FLAGS,
  quiet: toggle('quiet'),
  debug: toggle('debug'),
  // reloader does what these ask for in any case.
  implied: toggle('respawn', 'fork', 'tree-kill', 'exit-child', 'rs', 'error-recompile'),
  idle: toggle('deps', 'all-deps', 'dedupe', 'notify', 'exec-check'),
  idleValue: { names: ['--deps-level', '--compile-timeout', '--cache-directory'], value: 'TEXT' },
  ...TS_NODE_FLAGS,
} satisfies Record<string, FlagSpec>;

/** ts-node-dev takes each entry both as the start of a path and as a regular expression. */
function ignorePattern(entry: string): string {
  if (/^(\.\.?)?\/|^[A-Za-z]:[\\/]/.test(entry)) return prefixPattern(entry);
  try {
    return `re:${new RegExp(entry).source.replaceAll('\\/', '/')}`;
  } catch {
    // A glob such as `*.json` was meant.
    return entry;
  }
}

export const read: Reader = ({ args, file }, project) => {
  const scan = scanFlags(args, FLAGS, { isForNode: () => true });
  const [script] = scan.words;
  if (script === undefined) throw missingScript('ts-node-dev app.ts');
  // Only the nearest file counts.
  const [found] = nodeDevFiles(script, file, project);
  const label = found?.label ?? "ts-node-dev's command line";
  const fields = new Fields(found?.settings ?? {}, label);
  fields.accept(['respawn', 'fork', 'vm'], ['notify', 'dedupe']);
  const watched = scan.all('watch').flatMap((list) => list.split(',').map(withSlashes));
  const ignored = [...scan.all('ignoreWatch'), ...fields.texts('ignore')];
  const debounce = scan.last('debounce');
  const config = {
    ...watchLoaded(watched.filter(Boolean), []),
    ignore: ignored
      .map((entry) => entry.trim())
      .filter(Boolean)
      .map(ignorePattern),
    dwell: debounce && `${debounce}ms`,
    poll: isOn(scan, 'poll') && `${scan.last('interval') ?? 100}ms`,
    clear: [fields.flag('clear'), isOn(scan, 'clear')].includes(true),
    quiet: isOn(scan, 'quiet'),
    verbose: isOn(scan, 'debug'),
    environment: { TS_NODE_DEV: project.env.TS_NODE_DEV ?? 'true' },
  };
  const forTsNode = scan.flags
    .filter(({ key }) => key in TS_NODE_FLAGS)
    .flatMap(({ key, name, value }) =>
      value === undefined || key === 'harmless' ? [name] : [name, value],
    );
  const warnings = [...idleFlags(scan, ['idle', 'idleValue'], 'ts-node-dev'), ...fields.warnings()];
  // The words after the script are all its own, but minimist drops the first `--` among them.
  const separator = scan.separator === undefined ? scan.words.indexOf('--') : -1;
  const words = scan.words.filter((_, index) => index !== separator);
  return { run: ['ts-node', ...forTsNode, ...scan.nodeArgs, ...words], config, label, warnings };
};
