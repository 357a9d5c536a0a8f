import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Step } from '../../config/profile.ts';

const CHOICES = /'?\{([^{},]+),([^{},]+)\}\.js'?/;

/**
 * Where tsc puts an app's entry depends on which files it finds, so the entry may be written as
 * `{dist/src/main,dist/main}.js`. As in `nest start`, the first is taken if it exists.
 */
export function withCompiledEntry(step: Step, cwd: string): Step {
  const choose = (text: string): string =>
    text.replace(CHOICES, (_, first, second) =>
      existsSync(resolve(cwd, `${first}.js`)) ? `${first}.js` : `${second}.js`,
    );
  const { command } = step;
  const display = choose(step.display);
  if (command.kind === 'shell') return step;
  if (command.kind === 'node')
    return { ...step, display, command: { ...command, entry: choose(command.entry) } };
  const words = command.words.map((word) =>
    word.map((piece) => (typeof piece === 'string' ? choose(piece) : piece)),
  );
  return { ...step, display, command: { ...command, words } };
}
