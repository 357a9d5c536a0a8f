import { basename, join, posix } from 'node:path';
import { isTable } from '../../support/documents.ts';
import { upwardsFrom } from '../../support/paths.ts';
import { findUp } from '../host.ts';
import {
  groupOf,
  type Line,
  movedTo,
  projectFor,
  type Wrapper,
  withEarlier,
  withVariables,
} from '../line.ts';
import { type Manifest, nearestPackage, scriptNames, scriptOf, userPattern } from '../manifest.ts';
import { type Project, within } from '../project.ts';
import { commandName, joinWords } from '../shell.ts';
import { runWords, selectedDirectories } from './workspaces.ts';
import { packageRunner } from './wrappers.ts';

const QUIET_FLAG = /^(-s|-q|--silent|--quiet|--if-present|--loglevel=\w+|--stream|--(no-)?color)$/;

/** The flags that name a package's directory, select one package by a value, or select several. */
const MANAGER_FLAGS: Readonly<Record<string, { cwd: string[]; one: RegExp; all?: RegExp }>> = {
  npm: {
    cwd: ['--prefix', '-C'],
    one: /^(-w|--workspace)$/,
    all: /^(-ws|--(ws|workspaces|include-workspace-root))$/,
  },
  pnpm: {
    cwd: ['--dir', '--prefix', '-C'],
    one: /^(-F|--filter(-prod)?)$/,
    all: /^(-[rw]|--(recursive|(include-)?workspace-root))$/,
  },
  yarn: { cwd: ['--cwd'], one: /^workspace$/ },
};

const RUN_VERB = /^run(-script)?$/;

/** In `pnpm NAME` and `yarn NAME`, these are the manager's own commands, whatever the scripts say. */
const MANAGER_COMMAND =
  /^(add|audit|bin|cache|config|create|deploy|dlx|exec|info|init|install|link|list|node|pack|publish|remove|setup|update|upgrade|version|why|workspaces?)$/;

/** The variables of a script that hold paths of this machine, so that no config should keep them. */
export const MACHINE_VARIABLES = ['INIT_CWD', 'NODE', 'npm_node_execpath', 'npm_package_json'];

function flatten(name: string, value: unknown): [string, string][] {
  if (isTable(value) || Array.isArray(value))
    return Object.entries(value).flatMap(([key, item]) => flatten(`${name}_${key}`, item));
  if (value === undefined) return [];
  return [[name, value === null || value === false ? '' : String(value)]];
}

/** What npm sets for a script, apart from its own settings. */
function variablesOf(manifest: Manifest, name: string, directory: string, startedIn: string) {
  const fields = ['name', 'version', 'config', 'engines'];
  return {
    ...Object.fromEntries(fields.flatMap((key) => flatten(`npm_package_${key}`, manifest[key]))),
    npm_command: 'run-script',
    npm_lifecycle_event: name,
    npm_lifecycle_script: scriptOf(manifest, name) ?? '',
    npm_package_json: join(directory, 'package.json'),
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: startedIn,
  };
}

/** Sorts the words after `npm`, `pnpm` or `yarn`. */
function scanManagerArgs(manager: string, typed: readonly string[]) {
  const { cwd, one, all } = MANAGER_FLAGS[manager] ?? {};
  /** The verb or script, and its arguments. */
  const words: string[] = [];
  /** The flags that select packages. */
  const selection: string[] = [];
  /** The package's directory. */
  let prefix = '.';
  let isParallel = false;
  let unknownFlag: string | undefined;
  const rest = [...typed];
  // npm takes flags for itself up to `--`. The others hand on all that follows the script's name.
  const isOver = (): boolean =>
    manager === 'npm'
      ? rest[0] === '--' || /^(exec|x)$/.test(`${words[0]}`)
      : words.some((word) => !RUN_VERB.test(word));
  while (rest.length > 0 && !isOver()) {
    const word = rest.shift() as string;
    const [name = '', attached] = word.split(/=(.*)/s);
    if (cwd?.includes(name)) prefix = attached ?? rest.shift() ?? '.';
    else if (one?.test(name)) selection.push(name, attached ?? rest.shift() ?? '');
    else if (all?.test(word)) selection.push(word);
    else if (manager === 'pnpm' && word === '--parallel') isParallel = true;
    else if (!word.startsWith('-')) words.push(word);
    else if (!QUIET_FLAG.test(word)) unknownFlag ??= name;
  }
  if (isParallel && selection.length === 0) selection.push('-r');
  words.push(...rest.slice(rest[0] === '--' && manager !== 'pnpm' ? 1 : 0));
  return { words, selection, prefix, isParallel, unknownFlag };
}

/** Says which config file of the package manager has one of these settings, if any has. */
function settingIn(manager: string, names: string, project: Project): string | undefined {
  const files = manager === 'pnpm' ? ['.npmrc', 'pnpm-workspace.yaml'] : ['.npmrc'];
  // The same setting is `node-options` in one file and `nodeOptions` in the other.
  const pattern = new RegExp(`^[ \\t]*["']?(${names.replaceAll('-', '-?')})["']?\\s*[=:]`, 'im');
  for (const directory of [...upwardsFrom(project.cwd), project.home]) {
    for (const file of files) {
      const name = pattern.exec(project.peek(join(directory, file)) ?? '')?.[1];
      if (name) return `${file} sets ${name}`;
    }
  }
  return undefined;
}

/** Why only the package manager can start a command, if that is so. */
function managerNeeded(manager: string, project: Project): string | undefined {
  if (findUp('.pnp.cjs', project.cwd) && !project.env.NODE_OPTIONS?.includes('.pnp.cjs'))
    return "Yarn has to set up Plug'n'Play. Start reloader with `yarn reloader`";
  return settingIn(manager, 'node-options|script-shell|use-node-version', project);
}

/** Why the package manager might skip a `pre` script, so that reloader must not run it itself. */
function hookDoubt(manager: string, manifest: Manifest, project: Project): string | undefined {
  const { packageManager } = manifest;
  if (manager === 'pnpm' && /^pnpm@[78]\./.test(`${packageManager}`))
    return `${packageManager} may skip the "pre" script`;
  return settingIn(manager, 'ignore-scripts|enable-pre-post-scripts', project);
}

/** The names of the scripts that a word asks for. pnpm takes a pattern too, as in `/^dev:/`. */
function scriptsMatching(manager: string, word: string, manifest: Manifest): string[] {
  const source = manager === 'pnpm' ? /^\/(.+)\/$/.exec(word)?.[1] : undefined;
  return scriptNames(manifest).filter((name) =>
    source ? userPattern(source).test(name) : name === word && scriptOf(manifest, name),
  );
}

/** `npm run NAME` and `npm exec COMMAND`, and the same for pnpm and Yarn. */
export const packageManager: Wrapper = (line, project, isReplaced) => {
  const [program = '', ...typed] = line.words;
  const manager = commandName(program);
  const { words, selection, prefix, isParallel, unknownFlag } = scanManagerArgs(manager, typed);
  const outer = projectFor(line, project);
  const here = within(outer, prefix);
  const [verb = ''] = words;
  const isScript =
    RUN_VERB.test(verb) || (manager === 'npm' ? verb === 'start' : !MANAGER_COMMAND.test(verb));
  const [name, ...args] = words.slice(RUN_VERB.test(verb) || !isScript ? 1 : 0);
  if (verb === 'workspaces') return 'yarn has to find the workspaces';
  if (name === undefined || !(isScript || /^(exec|x|dlx)$/.test(verb))) return undefined;
  if (unknownFlag) return `${manager} has the flag ${unknownFlag}`;
  if (prefix !== '.' && !here.kindOf('package.json'))
    return `there is no ${join(prefix, 'package.json')}`;

  const member = (script: string, path: string, title: string) => {
    const place = [MANAGER_FLAGS[manager]?.cwd[0] ?? '', posix.join(prefix, path)];
    return {
      name: title,
      text: joinWords([manager, ...place, ...runWords(manager, script, args)]),
    };
  };
  // Each package that the flags select becomes a command of its own.
  if (selection.length > 0) {
    const paths = isScript ? selectedDirectories(manager, selection, here) : [];
    const members = paths.flatMap((path) => {
      const { manifest } = nearestPackage(within(here, path));
      const hasScript = scriptsMatching(manager, name, manifest).length > 0;
      return hasScript ? member(name, path, `${manifest.name ?? basename(path)}`) : [];
    });
    const endsOn = manager === 'pnpm' ? 'failure' : undefined;
    const [first, second] = members;
    if (second) return { ...groupOf(line, members, endsOn), isOrdered: !isParallel };
    if (first) return { ...line, words: [], text: first.text, name: line.name ?? first.name };
    return manager === 'yarn'
      ? 'yarn has to find the workspace'
      : `${manager} has the flag ${selection[0]}`;
  }

  const { directory = '', manifest = {} } = isScript ? nearestPackage(here) : {};
  const script = scriptOf(manifest, name);
  if (!script) {
    const members = scriptsMatching(manager, name, manifest).map((each) => member(each, '.', each));
    if (members.length > 0) return groupOf(line, members, 'failure');
    // pnpm and Yarn run an installed program where there is no script of its name.
    if (isScript && (manager === 'npm' || !(isReplaced(name) || name === 'turbo')))
      return undefined;
    const moved = movedTo(manager === 'npm' ? '.' : prefix, line, project);
    return (
      managerNeeded(manager, here) ??
      packageRunner({ ...moved, words: [program, name, ...args] }, project, isReplaced)
    );
  }
  if (line.visited.includes(join(directory, name))) return `the "${name}" script runs itself`;
  // Yarn 2 and later run no `pre` and `post` scripts.
  const hasHook = (when: string) =>
    scriptOf(manifest, when + name) && !(manager === 'yarn' && findUp('.yarnrc.yml', here.cwd));
  if (hasHook('post')) return `there is a "post${name}" script too`;
  const reason =
    managerNeeded(manager, here) ?? (hasHook('pre') && hookDoubt(manager, manifest, here));
  if (reason) return reason;
  const enter = (key: string, keyArgs: readonly string[]): Line => {
    const variables = variablesOf(manifest, key, directory, outer.cwd);
    return {
      ...withVariables(movedTo(directory, line, project), variables, project),
      words: [],
      text: `${scriptOf(manifest, key)} ${joinWords(keyArgs)}`.trim(),
      manager,
      scripts: [...line.scripts, key],
      visited: [...line.visited, join(directory, key)],
    };
  };
  const inner = enter(name, args);
  return hasHook('pre') ? withEarlier(inner, enter(`pre${name}`, [])) : inner;
};
