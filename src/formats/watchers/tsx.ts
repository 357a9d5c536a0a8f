import { type FlagSpec, scanFlags } from '../../command/flags.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { withSlashes } from '../../support/paths.ts';
import { type Reader, textAction } from '../shared/format.ts';
import { isOn, missingScript, toggle, watchLoaded } from '../shared/loaded-files.ts';
import { readWatchMode } from './node.ts';

const FLAGS = {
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
  const subcommand = scanFlags(args, FLAGS, SYNTAX).words;
  const at = subcommand[0] === 'watch' ? args.length - subcommand.length : -1;
  const scan = scanFlags(
    args.filter((_, index) => index !== at),
    FLAGS,
    SYNTAX,
  );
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
  const config = {
    ...watchLoaded(
      included.filter((glob) => !negated.includes(glob)),
      IGNORED,
    ),
    ignore: excluded.map((glob) => (glob.startsWith('**') ? glob : anchored(glob))),
    clear: isOn(scan, 'clear') ?? true,
    restart_words: [''],
  };
  return { run: [...runner, ...forNode], config, label: "tsx's command line", warnings };
};
