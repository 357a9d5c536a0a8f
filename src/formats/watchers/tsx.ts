import { type FlagSpec, scanFlags, toggle } from '../../command/flags.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { withSlashes } from '../../support/paths.ts';
import { type Reader, textAction } from '../shared/format.ts';
import { missingScript, readWatchMode, watchLoaded } from './node.ts';

const TSX_FLAGS = {
  include: { names: ['--include'], value: 'GLOB' },
  exclude: { names: ['--exclude', '--ignore'], value: 'GLOB' },
  clear: toggle('clear-screen', 'clearScreen'),
  tsconfig: { names: ['--tsconfig'], value: 'FILE' },
  noCache: { names: ['--no-cache', '--noCache'] },
  version: { names: ['-v', '--version'] },
  help: { names: ['-h', '--help'] },
} satisfies Record<string, FlagSpec>;

const SYNTAX = { isForNode: () => true };
const IGNORED = ['.*', 'node_modules/', 'bower_components/', 'vendor/'];

/** `tsx watch …`, and `tsx --watch …`, which is Node's watch mode. */
export const read: Reader = ({ args }) => {
  const subcommand = scanFlags(args, TSX_FLAGS, SYNTAX).words;
  const at = subcommand[0] === 'watch' ? args.length - subcommand.length : -1;
  const scan = scanFlags(at < 0 ? args : args.toSpliced(at, 1), TSX_FLAGS, SYNTAX);
  const action = textAction(scan);
  if (action) return action;
  const tsconfig = scan.last('tsconfig');
  const runner = ['tsx', ...(tsconfig ? [`--tsconfig=${tsconfig}`] : [])];
  const forNode = [...scan.nodeArgs, ...scan.words];
  const warnings = scan.has('noCache') ? ['tsx: --no-cache has no effect here.'] : [];
  if (scan.nodeArgs.some((flag) => /^--watch(-path)?(=|$)/.test(flag)))
    return { ...readWatchMode(runner, forNode), warnings };
  if (scan.words.length === 0 && !forNode.includes('--test'))
    throw missingScript('tsx watch app.ts');
  const included = scan.all('include').map(withSlashes);
  const negated = included.filter((glob) => glob.startsWith('!'));
  const excluded = [...scan.all('exclude'), ...negated.map((glob) => glob.slice(1))];
  const paths = included.filter((glob) => !negated.includes(glob));
  const config = {
    ...watchLoaded(paths, IGNORED),
    ignore: excluded.map((glob) => (glob.startsWith('**') ? glob : anchored(glob))),
    clear: scan.isOn('clear') ?? true,
    restart_words: [''],
  };
  return { run: [...runner, ...forNode], config, label: "tsx's command line", warnings };
};
