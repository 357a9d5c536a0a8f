import { type EnvFileUse, type Line, projectFor, type Wrapper, withVariables } from '../line.ts';
import type { Project } from '../project.ts';
import { splitAssignments } from '../shell-words.ts';

function withFiles(
  line: Line,
  words: readonly string[],
  files: readonly EnvFileUse[],
  project: Project,
): Line {
  // A profile's `environment` wins over its env files, so what a file overrides has to leave it.
  const texts = files.map(
    ({ path, override }) => (override && projectFor(line, project).peek(path)) || '',
  );
  const overridden = [
    ...texts.join('\n').matchAll(/^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:]/gm),
  ].map(([, name]) => name);
  const environment = Object.entries(line.environment).filter(
    ([name]) => !overridden.includes(name),
  );
  return {
    ...line,
    words,
    environment: Object.fromEntries(environment),
    envFiles: [...line.envFiles, ...files],
  };
}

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
  const setting = Object.keys(projectFor(line, project).env).find((name) =>
    /^DOTENV_(CONFIG_)?(PATH|ENCODING|OVERRIDE)$/.test(name),
  );
  if (isRun && setting) return `${setting} is set`;
  const files = (paths.length > 0 ? paths : ['.env']).flatMap((path) =>
    suffixes.map((suffix) => ({ path: path + suffix, required: false, override, expand })),
  );
  return withVariables(
    withFiles(line, rest, files, project),
    splitAssignments(assignments).variables,
    project,
  );
};
