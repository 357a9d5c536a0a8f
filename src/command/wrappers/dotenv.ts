import type { Wrapper } from '../line.ts';
import { splitAssignments } from '../shell-words.ts';

/** `dotenv -e FILE -- COMMAND`, as the dotenv-cli package reads it. */
export const dotenv: Wrapper = (line) => {
  const rest = line.words.slice(1);
  const paths: string[] = [];
  const assignments: string[] = [];
  let suffixes = [''];
  let override = false;
  let expand = true;
  while (rest[0]?.startsWith('-')) {
    const word = rest.shift() as string;
    if (word === '--') break;
    const [name, attached] = word.split(/=(.*)/s);
    const value = (): string | undefined =>
      attached ?? (rest[0]?.startsWith('-') ? undefined : rest.shift());
    if (name === '-e') paths.push(value() ?? '.env');
    else if (name === '-v') assignments.push(value() ?? '');
    else if (name === '-c') {
      const mode = value();
      suffixes = mode ? [`.${mode}.local`, '.local', `.${mode}`, ''] : ['.local', ''];
    } else if (name === '-o' || name === '--override') override = true;
    else if (name === '--no-expand') expand = false;
    else if (name !== '-q' && name !== '--quiet') return `dotenv has the flag ${name}`;
  }
  const envFiles = (paths.length > 0 ? paths : ['.env']).flatMap((path) =>
    suffixes.map((suffix) => ({ path: path + suffix, required: false, override, expand })),
  );
  return {
    ...line,
    words: rest,
    envFiles: [...line.envFiles, ...envFiles],
    environment: { ...line.environment, ...splitAssignments(assignments).variables },
  };
};
