import type { Reader } from '../shared/format.ts';
import { literalWords } from '../shared/translate.ts';

/** tsc-watch keeps running with all its other flags and hooks. reloader runs its `--onSuccess`. */
export const read: Reader = ({ args, command = 'tsc-watch' }) => {
  const at = args.findIndex((word) => /^--onSuccess$/i.test(word));
  const run = args[at + 1];
  if (at < 0 || !run) return 'it names no app to restart';
  const hiding = args.find((word) => /^--(silent|locale|compileCommand)$/i.test(word));
  if (hiding) return `${hiding} hides the end of a build`;
  const kept = args.toSpliced(at, 2).filter((word) => !/^--noClear$/i.test(word));
  const compiler = literalWords([command, ...kept, '--noClear']);
  return { run, config: { compiler }, label: "tsc-watch's command line" };
};
