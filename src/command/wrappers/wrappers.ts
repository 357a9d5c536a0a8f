import { projectFor, type Wrapper, withVariables } from '../line.ts';
import { nearestPackage, scriptOf } from '../manifest.ts';
import { commandName, splitAssignments } from '../shell.ts';

const OTHER_MANAGER = 'reloader looks into a script only with `npm run`, pnpm or yarn';

/** `env NAME=value COMMAND`, and the same for cross-env. */
export const withAssignments: Wrapper = (line, project) => {
  const wrapper = commandName(line.words[0] ?? '');
  const { variables, words } = splitAssignments(line.words.slice(1));
  if (words[0]?.startsWith('-')) return `${wrapper} has the flag ${words[0]}`;
  if (wrapper === 'cross-env' && Object.values(variables).some((value) => /\$[\w{]/.test(value)))
    return 'cross-env has to fill in a variable';
  return withVariables({ ...line, words }, variables, project);
};

/** `npx COMMAND` and the like. */
export const packageRunner: Wrapper = (line, _, isReplaced) => {
  const [runner, ...words] = line.words;
  const start = words.findIndex((word) => !/^(--|-y|-q|--yes|--quiet|--no(-install)?)$/.test(word));
  const [command, ...args] = start < 0 ? [] : words.slice(start);
  if (command === undefined) return undefined;
  if (command.startsWith('-')) return `${runner} has the flag ${command}`;
  // Any other package must keep the version that was asked for.
  const name = command.replace(/@[^@/]+$/, '');
  return { ...line, words: [isReplaced(name) ? name : command, ...args] };
};

/** `node node_modules/nodemon/bin/nodemon.js`, as people write for a shell that cannot run a shim. */
export const throughNode: Wrapper = (line, _, isReplaced) => {
  const [, path = '', ...args] = line.words;
  if (/^--run(=|$)/.test(path)) return OTHER_MANAGER;
  const name = /node_modules[\\/](?:\.bin[\\/])?([\w-]+)/.exec(path)?.[1] ?? '';
  return isReplaced(name) && !path.startsWith('-') && !/esm\b/.test(path)
    ? { ...line, words: [name, ...args] }
    : undefined;
};

/** `bun run NAME` and `deno task NAME`. Each gives a script its own variables and shell. */
export const foreignScript: Wrapper = (line, project) => {
  const [, first = '', second = ''] = line.words;
  const { manifest } = nearestPackage(projectFor(line, project));
  const name = first === 'run' ? second : first;
  return /^(task|-F|--filter|--cwd)(=|$)/.test(name) || scriptOf(manifest, name)
    ? OTHER_MANAGER
    : undefined;
};
