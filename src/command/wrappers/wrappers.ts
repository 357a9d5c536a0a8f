import type { Project } from '../../formats/shared/format.ts';
import { type Line, lineOf, type Wrapper } from '../line.ts';
import { commandName } from '../node/script.ts';
import { splitAssignments } from '../shell-words.ts';
import { dotenvCli } from './dotenv-cli.ts';
import { packageScript } from './package-script.ts';

/** What `pnpm NAME` and `yarn NAME` are followed into, where NAME is no script. */
const KNOWN_BINARY = /^(nodemon|tsx|ts-node(-dev|-esm)?|tsnd|node-dev|cross-env|dotenv)$/;

/** `NAME=value COMMAND`, alone or behind `cross-env` or `env`. */
const assignments: Wrapper = (line) => {
  const wrapper = commandName(line.words[0] ?? '');
  const isWrapped = wrapper === 'cross-env' || wrapper === 'env';
  const { variables, words } = splitAssignments(line.words.slice(isWrapped ? 1 : 0));
  if (words.length === line.words.length) return undefined;
  if (words[0]?.startsWith('-')) return `${wrapper} has the flag ${words[0]}`;
  if (wrapper === 'cross-env' && Object.values(variables).some((value) => /\$[\w{]/.test(value)))
    return 'cross-env has to fill in a variable';
  return { ...line, words, environment: { ...line.environment, ...variables } };
};

/** The words after `npx`, `npm exec`, `pnpm exec`, `yarn dlx` and the like. */
function afterPackageRunner([program = '', ...rest]: readonly string[]): string[] | undefined {
  const name = commandName(program);
  if (/^(p?npx|bunx)$/.test(name)) return rest;
  if (!/^(p?npm|yarn)$/.test(name)) return undefined;
  if (/^(exec|x|dlx)$/.test(rest[0] ?? '')) return rest.slice(1);
  const words = rest.slice(rest[0] === 'run' ? 1 : 0);
  return name !== 'npm' && KNOWN_BINARY.test(words[0] ?? '') ? words : undefined;
}

const packageRunner: Wrapper = (line) => {
  const words = afterPackageRunner(line.words);
  const start = words?.findIndex(
    (word) => !/^(--|-y|-q|--yes|--quiet|--no(-install)?)$/.test(word),
  );
  const [command, ...args] = words?.slice(start) ?? [];
  if (command === undefined) return undefined;
  if (command.startsWith('-')) return `${line.words[0]} has the flag ${command}`;
  // Any other package must keep the version that was asked for.
  const name = command.replace(/@[^@/]+$/, '');
  return { ...line, words: [KNOWN_BINARY.test(name) ? name : command, ...args] };
};

/** `node node_modules/nodemon/bin/nodemon.js`, for a shell that cannot run the shim. */
const throughNode: Wrapper = (line) => {
  const [program = '', path = '', ...args] = line.words;
  const name = /node_modules[\\/](?:\.bin[\\/])?([\w-]+)/.exec(path)?.[1] ?? '';
  const isBinary = KNOWN_BINARY.test(name) && !/-esm|esm\b/.test(path);
  return commandName(program) === 'node' && !path.startsWith('-') && isBinary
    ? { ...line, words: [name, ...args] }
    : undefined;
};

const WRAPPERS = [assignments, dotenvCli, packageScript, packageRunner, throughNode];

/** Takes every wrapper off a command. Returns the reason, if one of them has to run as typed. */
export function unwrap(
  words: readonly string[],
  project: Project,
  environment: Line['environment'] = {},
): Line | string {
  const peel = (line: Line): Line | string => {
    for (const wrapper of WRAPPERS) {
      const inner = wrapper(line, project);
      if (inner) return typeof inner === 'string' ? inner : peel(inner);
    }
    return line;
  };
  return peel({ ...lineOf(words), environment });
}
