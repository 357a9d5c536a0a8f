import { projectFor, type Wrapper, withVariables } from '../line.ts';
import { splitAssignments } from '../shell.ts';

/** A line of an env file that sets a variable. */
const DEFINITION = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:]/gm;

/** `dotenv -e FILE -- COMMAND` of the dotenv-cli package, and `dotenv run -f FILE -- COMMAND` of dotenv. */
export const dotenv: Wrapper = (line, project) => {
  const isRun = line.words[1] === 'run';
  const rest = line.words.slice(isRun ? 2 : 1);
  const paths: string[] = [];
  const assignments: string[] = [];
  let suffixes = [''];
  let override = false;
  let expand = !isRun;
  while (rest[0]?.startsWith('-')) {
    const word = rest.shift() as string;
    if (word === '--') break;
    const [name = '', attached] = word.split(/=(.*)/s);
    const value = (): string | undefined =>
      attached ?? (rest[0]?.startsWith('-') ? undefined : rest.shift());
    if (isRun && /^(-f|--file)$/.test(name)) paths.push(...(value() ?? '.env').split(/\s*,\s*/));
    else if (name === '-e') paths.push(value() ?? '.env');
    else if (name === '-v') assignments.push(value() ?? '');
    else if (name === '-c') {
      const mode = value();
      suffixes = mode ? [`.${mode}.local`, '.local', `.${mode}`, ''] : ['.local', ''];
    } else if (name === '-o' || name === '--override') override = true;
    else if (name === '--no-expand') expand = false;
    else if (name !== '-q' && name !== '--quiet') return `dotenv has the flag ${name}`;
  }
  const { env, peek } = projectFor(line, project);
  const setting = Object.keys(env).find((name) =>
    /^DOTENV_(CONFIG_)?(PATH|ENCODING|OVERRIDE)$/.test(name),
  );
  if (isRun && setting) return `${setting} is set`;
  const files = (paths.length > 0 ? paths : ['.env']).flatMap((path) =>
    suffixes.map((suffix) => ({ path: path + suffix, required: false, override, expand })),
  );
  // A profile's `environment` wins over its env files, so what a file overrides has to leave it.
  const environment = { ...line.environment };
  for (const { path } of override ? files : [])
    for (const [, name = ''] of peek(path)?.matchAll(DEFINITION) ?? []) delete environment[name];
  const inner = { ...line, words: rest, environment, envFiles: [...line.envFiles, ...files] };
  return withVariables(inner, splitAssignments(assignments).variables, project);
};
