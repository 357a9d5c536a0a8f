import { dirname, join } from 'node:path';
import { parseCommand } from '../command/parse.ts';
import { within } from '../command/project.ts';
import { escapePlaceholders } from '../config/resolve/template.ts';
import type { ProfileInput } from '../config/schema/schema.ts';
import { DEFAULT_PROFILE } from '../config/schema/tables.ts';
import { ReloaderError } from '../support/errors.ts';
import { withSlashes } from '../support/paths.ts';
import { contentLines, type Reader, readFirst } from './shared/format.ts';

// As under foreman and `heroku local`, each line gets a PORT of its own.
const FIRST_PORT = 5000;
const PORT_STEP = 100;

function parseProcfile(text: string, label: string): Map<string, string> {
  const commands = new Map<string, string>();
  for (const { line, place } of contentLines(text, label)) {
    const [, name, command] = /^([\w-]+)\s*:\s*(\S.*)$/s.exec(line) ?? [];
    if (!name || !command)
      throw new ReloaderError(
        `${place}: expected a name and a command, as in "web: node app.js". Fix that line.`,
      );
    if (commands.has(name))
      throw new ReloaderError(`${place}: two lines are called "${name}". Rename one.`);
    commands.set(name, command);
  }
  if (commands.size === 0)
    throw new ReloaderError(`${label} has no commands. Add a line such as "web: node app.js".`);
  return commands;
}

export const readProcfile: Reader = ({ file: named = 'Procfile' }, project) => {
  const { file, text } = readFirst(project, [named]);
  const cwd = withSlashes(dirname(file));
  const envFile = project.peek(join(cwd, '.env')) ?? '';
  const inEnvFile = /^\s*(?:export\s+)?PORT\s*=\s*["']?(\d+)/m.exec(envFile)?.[1];
  const firstPort = Number(inEnvFile ?? project.env.PORT) || undefined;
  const profiles = [...parseProcfile(text, file)].map(([alias, command], index) => {
    // A PORT that is set already is left to its source, so that an edit of .env takes effect.
    const isSet = index === 0 && firstPort !== undefined;
    // A command that watches for itself is only kept running.
    const watchesItself =
      /--watch\b/.test(command) || parseCommand(command, within(project, cwd)).watcher;
    const keys: ProfileInput = {
      scripts: [escapePlaceholders(command)],
      cwd,
      env_file: [{ path: '.env', required: false }],
      environment: isSet ? {} : { PORT: (firstPort ?? FIRST_PORT) + index * PORT_STEP },
      paths: watchesItself ? [] : undefined,
    };
    return { alias, keys };
  });
  const main = profiles.find(({ alias }) => alias === DEFAULT_PROFILE);
  // In a list, a line's name cannot be taken for one of our keys.
  const others = profiles.filter((profile) => profile !== main);
  const configs = others.map(({ alias, keys }) => ({ alias, ...keys }));
  return { config: { all: true, ...main?.keys, configs }, label: file };
};
