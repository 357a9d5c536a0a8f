import { join } from 'node:path';
import { isTable } from '../../support/documents.ts';
import { upwardsFrom } from '../../support/paths.ts';
import {
  type Line,
  movedTo,
  projectFor,
  type Wrapper,
  withEarlier,
  withVariables,
} from '../line.ts';
import { type Manifest, nearestManifest, scriptOf } from '../manifest.ts';
import { type Project, within } from '../project.ts';
import { commandName, joinWords } from '../shell-words.ts';
import { packageRunner } from './wrappers.ts';

const QUIET_FLAG = /^(-s|-q|--silent|--quiet|--if-present|--loglevel=\w+)$/;

/** In `pnpm NAME` and `yarn NAME`, these are the manager's own commands, whatever the scripts say. */
const BUILT_IN =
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

/** The script's name and arguments, where the words after `npm`, `pnpm` or `yarn` ask for one. */
function requestOf(manager: string, typed: readonly string[]): string[] | undefined {
  const separator = typed.indexOf('--');
  // npm takes flags for itself up to `--`. The others hand on all that follows the name.
  const words = typed.filter(
    (word, index) =>
      !QUIET_FLAG.test(word) ||
      (manager === 'npm' ? separator >= 0 && index > separator : index > 1),
  );
  const [verb = ''] = words;
  if (verb === 'run' || verb === 'run-script') return words.slice(1);
  return (manager === 'npm' ? verb === 'start' : !BUILT_IN.test(verb)) ? words : undefined;
}

/** Why a line that picks another package, as `pnpm --filter api dev` does, is left to its manager. */
function selectionIn(manager: string, typed: readonly string[]): string | undefined {
  const words = typed.filter((word) => !QUIET_FLAG.test(word));
  const [first = '', second = ''] = words;
  if (manager === 'yarn' && /^workspaces?$/.test(first)) return 'yarn has to find the workspace';
  const flag = /^run(-script)?$/.test(first) ? second : first;
  const runsScript =
    manager !== 'npm' || words.some((word) => /^(run(-script)?|start)$/.test(word));
  return runsScript && words.length > 1 && /^--?\w/.test(flag)
    ? `${manager} has the flag ${flag.replace(/=.*/s, '')}`
    : undefined;
}

/** The first of these settings that a config file of the package manager has. */
function settingIn(manager: string, names: string, project: Project): string | undefined {
  const files = manager === 'pnpm' ? ['.npmrc', 'pnpm-workspace.yaml'] : ['.npmrc'];
  // The same setting is `node-options` in one file and `nodeOptions` in the other.
  const pattern = new RegExp(`^[ \\t]*["']?(${names.replaceAll('-', '-?')})["']?\\s*[=:]`, 'im');
  return [...upwardsFrom(project.cwd), project.home]
    .flatMap((directory) =>
      files.map((file) => [file, pattern.exec(project.peek(join(directory, file)) ?? '')?.[1]]),
    )
    .flatMap(([file, name]) => (name ? `${file} sets ${name}` : []))[0];
}

function hasFileAbove(name: string, project: Project): boolean {
  return upwardsFrom(project.cwd).some((directory) => project.kindOf(join(directory, name)));
}

/** Why only the package manager can start a command, if that is so. */
function managerNeeded(manager: string, project: Project): string | undefined {
  if (hasFileAbove('.pnp.cjs', project) && !project.env.NODE_OPTIONS?.includes('.pnp.cjs'))
    return "Yarn has to set up Plug'n'Play. Start reloader with `yarn reloader`";
  return settingIn(manager, 'node-options|script-shell', project);
}

/** Why it is in doubt whether the package manager runs a `pre` script. */
function hookDoubt(
  manager: string,
  { packageManager }: Manifest,
  project: Project,
): string | undefined {
  if (manager === 'pnpm' && /^pnpm@[78]\./.test(`${packageManager}`))
    return `${packageManager} decides on "pre" scripts`;
  return settingIn(manager, 'ignore-scripts|enable-pre-post-scripts', project);
}

/** Takes out the flag that names a package's directory, as in `npm --prefix api start`. */
function withoutDirectory(manager: string, typed: readonly string[], project: Project) {
  const flag =
    { npm: /^(-C|--prefix)(=|$)/, pnpm: /^(-C|--dir|--prefix)(=|$)/ }[manager] ?? /^--cwd(=|$)/;
  // npm takes its flags from anywhere before `--`. The others hand on all that follows the name.
  const end = manager === 'npm' ? [...typed, '--'].indexOf('--') : typed[0] === 'run' ? 2 : 1;
  const at = typed.slice(0, end).findIndex((word) => flag.test(word));
  const attached = /=(.*)/.exec(typed[at] ?? '')?.[1];
  const prefix = attached ?? typed[at + 1] ?? '';
  return at >= 0 && project.kindOf(join(prefix, 'package.json'))
    ? { prefix, typed: typed.toSpliced(at, attached === undefined ? 2 : 1) }
    : { prefix: '.', typed };
}

/** `npm run NAME` and `npm exec COMMAND`, and the same for pnpm and Yarn. */
export const packageManager: Wrapper = (line, project, isReplaced) => {
  const [program = '', ...words] = line.words;
  const manager = commandName(program);
  const outer = projectFor(line, project);
  const { prefix, typed } = withoutDirectory(manager, words, outer);
  const selection = selectionIn(manager, typed);
  if (selection) return selection;
  const here = within(outer, prefix);
  const installed = (command: readonly string[]) =>
    managerNeeded(manager, here) ??
    packageRunner(
      { ...movedTo(manager === 'npm' ? '.' : prefix, line, project), words: [program, ...command] },
      project,
      isReplaced,
    );
  if (/^(exec|x|dlx)$/.test(typed[0] ?? '')) return installed(typed.slice(1));
  const [name, ...args] = requestOf(manager, typed) ?? [];
  if (name === undefined) return undefined;
  const { directory = '', manifest = {} } = nearestManifest(here) ?? {};
  const script = scriptOf(manifest, name);
  // pnpm and Yarn run an installed program where there is no script of its name.
  if (!script)
    return manager !== 'npm' && isReplaced(name) ? installed([name, ...args]) : undefined;
  const separator =
    manager === 'npm' ? args.indexOf('--') : manager === 'yarn' && args[0] === '--' ? 0 : -1;
  const flag = args
    .slice(0, separator < 0 ? undefined : separator)
    .find((word) => word.startsWith('-'));
  if (manager === 'npm' && flag) return `npm has the flag ${flag}`;
  if (line.visited.includes(join(directory, name))) return `the "${name}" script runs itself`;
  // Yarn 2 and later run no `pre` and `post` scripts.
  const hasHook = (prefix: string) =>
    scriptOf(manifest, prefix + name) && !(manager === 'yarn' && hasFileAbove('.yarnrc.yml', here));
  if (hasHook('post')) return `there is a "post${name}" script too`;
  const reason =
    managerNeeded(manager, here) ?? (hasHook('pre') && hookDoubt(manager, manifest, here));
  if (reason) return reason;
  const enter = (key: string, text = ''): Line => ({
    ...withVariables(
      movedTo(directory, line, project),
      variablesOf(manifest, key, directory, outer.cwd),
      project,
    ),
    words: [],
    text,
    manager,
    scripts: [...line.scripts, key],
    visited: [...line.visited, join(directory, key)],
  });
  const inner = enter(
    name,
    `${script} ${joinWords(args.filter((_, index) => index !== separator))}`.trim(),
  );
  return hasHook('pre')
    ? withEarlier(inner, enter(`pre${name}`, scriptOf(manifest, `pre${name}`)))
    : inner;
};
