import { VERBS } from '../../control/protocol.ts';
import { AS_TOOLS } from '../../formats/index.ts';
import { CLI_FLAGS, type CliFlag, FLAG_GROUPS, type FlagKey } from './flags.ts';

const COLUMN = 32;
const USAGE = 'Usage: reloader [flags] [--] [program [args]]';

const EXAMPLES = [
  ['reloader server.ts', 'Restart a server on each save'],
  ['reloader npm run dev', 'Take the place of nodemon, tsx watch and others'],
  ['reloader -e py pytest -x', 'Rerun the tests when a .py file changes'],
  ['reloader --build make ./app', 'Build, and restart only if that works'],
  ['reloader', 'Run reloader.toml, nodemon.json or the like'],
] as const;

/** As many as fit on a screen of 24 rows, with the prompt below them. */
const MOST_USED: readonly FlagKey[] = [
  'paths',
  'patterns',
  'ignore',
  'exec',
  'build',
  'env_file',
  'proxy',
  'alias',
  'detach',
  'ctl',
];

/** One line of help. If the left side is too long, the right gets a line of its own. */
export function row([left, right]: readonly [string, string]): string {
  const start = `  ${left}`;
  const fits = start.length < COLUMN;
  return (fits ? start.padEnd(COLUMN) : `${start}\n${' '.repeat(COLUMN)}`) + right;
}

const flagRow = ({ usage, help }: CliFlag): string => row([usage, help]);

/** The common cases, or with `isFull` every flag. */
export function helpText(isFull: boolean): string {
  const common = [
    ['Examples', ...EXAMPLES.map(row)],
    [USAGE, ...MOST_USED.map((key) => flagRow(CLI_FLAGS[key]))],
    ['`reloader --help --all` lists the other flags. While it runs, type help.'],
  ];
  const full = [
    [USAGE, "Flags end at the first plain word. The rest is the program's."],
    ...Object.entries(FLAG_GROUPS).map(([title, flags]) => [
      title,
      ...Object.values(flags).map(flagRow),
    ]),
    [
      'TIME is seconds, or has a unit: 0.5, 250ms. Lists split on commas and repeat.',
      `VERB is one of ${VERBS.join(', ')}.`,
      ...(`TOOL is one of foremon, ${AS_TOOLS.join(', ')}.`.match(/\S.{0,78}(?= |$)/g) ?? []),
      "Node's own flags, such as --enable-source-maps, go before the program.",
    ],
  ];
  const sections = [
    ['reloader runs a program and restarts it when its files change.'],
    ...(isFull ? full : common),
  ];
  return `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
