import { type FlagSpec, scanFlags, toggle } from '../../command/flags.ts';
import { TS_NODE_FLAGS } from '../../command/node/ts-node.ts';
import { attempt } from '../../support/attempt.ts';
import { withSlashes } from '../../support/paths.ts';
import { Fields } from '../shared/fields.ts';
import type { Reader } from '../shared/format.ts';
import { missingScript, watchLoaded } from './node.ts';
import { configFiles, idleWarnings, prefixPattern, TIMING_FLAGS } from './node-dev.ts';

const TS_NODE_DEV_FLAGS = {
  watch: { names: ['--watch'], value: 'PATHS' },
  ignoreWatch: { names: ['--ignore-watch'], value: 'PATH' },
  clear: toggle('clear', 'cls'),
  ...TIMING_FLAGS,
  quiet: toggle('quiet'),
  debug: toggle('debug'),
  // reloader does what these ask for in any case.
  implied: toggle('respawn', 'fork', 'tree-kill', 'exit-child', 'rs', 'error-recompile'),
  idle: toggle('deps', 'all-deps', 'dedupe', 'notify', 'exec-check'),
  idleValue: { names: ['--deps-level', '--compile-timeout', '--cache-directory'], value: 'TEXT' },
  ...TS_NODE_FLAGS,
} satisfies Record<string, FlagSpec>;

/** ts-node-dev takes each entry both as the start of a path and as a regular expression. */
function pathOrRegex(entry: string): string {
  if (/^(\.\.?)?\/|^[A-Za-z]:[\\/]/.test(entry)) return prefixPattern(entry);
  const source = attempt(() => new RegExp(entry).source);
  // What is no regular expression is meant as a glob, such as `*.json`.
  return source ? `re:${source.replaceAll('\\/', '/')}` : entry;
}

export const read: Reader = ({ args, file }, project) => {
  const scan = scanFlags(args, TS_NODE_DEV_FLAGS, { isForNode: () => true });
  const [script] = scan.words;
  if (script === undefined) throw missingScript('ts-node-dev app.ts');
  // ts-node-dev reads only the nearest file.
  const [found] = configFiles(script, file, project);
  const label = found?.label ?? "ts-node-dev's command line";
  const fields = new Fields(found?.settings ?? {}, label);
  const watched = scan.all('watch').flatMap((list) => list.split(',').map(withSlashes));
  const ignored = [...scan.all('ignoreWatch'), ...fields.texts('ignore')].map((item) =>
    item.trim(),
  );
  const debounce = scan.last('debounce');
  const config = {
    ...watchLoaded(watched.filter(Boolean)),
    ignore: ignored.filter(Boolean).map(pathOrRegex),
    dwell: debounce && `${debounce}ms`,
    poll: scan.isOn('poll') && `${scan.last('interval') ?? 100}ms`,
    clear: [fields.flag('clear'), scan.isOn('clear')].includes(true),
    quiet: scan.isOn('quiet'),
    verbose: scan.isOn('debug'),
    environment: { TS_NODE_DEV: project.env.TS_NODE_DEV ?? 'true' },
  };
  const forTsNode = scan.flags
    .filter(({ key }) => key in TS_NODE_FLAGS)
    .flatMap(({ key, name, value }) =>
      value === undefined || key === 'harmless' ? [name] : [name, value],
    );
  const warnings = idleWarnings('ts-node-dev', scan, fields);
  // The words after the script are all its own, but minimist drops the first `--` among them.
  const separator = scan.separator === undefined ? scan.words.indexOf('--') : -1;
  const words = scan.words.filter((_, index) => index !== separator);
  return { run: ['ts-node', ...forTsNode, ...scan.nodeArgs, ...words], config, label, warnings };
};
