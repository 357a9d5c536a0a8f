import { join } from 'node:path';
import { isTable } from '../../support/documents.ts';
import { upwardsFrom } from '../../support/paths.ts';
import { movedTo, type Wrapper } from '../line.ts';
import { type Manifest, nearestManifest, scriptOf } from '../manifest.ts';
import { type Project, within } from '../project.ts';
import { commandName, joinWords } from '../shell-words.ts';
import { packageRunner, withVariables } from './wrappers.ts';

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

/** Why a script depends on the package manager, if it does. */
function managerNeededFor(manifest: Manifest, name: string, directory: string, project: Project) {
  const hook = [`pre${name}`, `post${name}`].find((key) => scriptOf(manifest, key));
  if (hook) return `there is a "${hook}" script too`;
  const above = upwardsFrom(directory);
  const setting = above
    .map((each) =>
      /^\s*(node-options|script-shell)\s*=/m.exec(project.peek(join(each, '.npmrc')) ?? ''),
    )
    .find(Boolean);
  if (setting) return `.npmrc sets ${setting[1]}`;
  const usesPnp = above.some((each) => project.kindOf(join(each, '.pnp.cjs')));
  return usesPnp && !project.env.NODE_OPTIONS?.includes('.pnp.cjs')
    ? "Yarn has to set up Plug'n'Play. Start reloader with `yarn reloader`"
    : undefined;
}

/** `npm run NAME` and `npm exec COMMAND`, and the same for pnpm and Yarn. */
export const packageManager: Wrapper = (line, project, isReplaced) => {
  const [program = '', ...typed] = line.words;
  const manager = commandName(program);
  const selection = selectionIn(manager, typed);
  if (selection) return selection;
  if (/^(exec|x|dlx)$/.test(typed[0] ?? ''))
    return packageRunner({ ...line, words: [program, ...typed.slice(1)] }, project, isReplaced);
  const [name, ...args] = requestOf(manager, typed) ?? [];
  if (name === undefined) return undefined;
  const { directory = '', manifest = {} } = nearestManifest(within(project, line.cwd)) ?? {};
  const script = scriptOf(manifest, name);
  // pnpm and Yarn run an installed program where there is no script of its name.
  if (!script)
    return manager !== 'npm' && isReplaced(name) ? { ...line, words: [name, ...args] } : undefined;
  const separator =
    manager === 'npm' ? args.indexOf('--') : manager === 'yarn' && args[0] === '--' ? 0 : -1;
  const flag = args
    .slice(0, separator < 0 ? undefined : separator)
    .find((word) => word.startsWith('-'));
  if (manager === 'npm' && flag) return `npm has the flag ${flag}`;
  if (line.scripts.includes(name)) return `the "${name}" script runs itself`;
  const reason = managerNeededFor(manifest, name, directory, project);
  if (reason) return reason;
  return {
    ...withVariables(
      movedTo(directory, line, project),
      variablesOf(manifest, name, directory, project.cwd),
    ),
    words: [],
    text: `${script} ${joinWords(args.filter((_, index) => index !== separator))}`.trim(),
    scripts: [...line.scripts, name],
  };
};
