import { scanFlags } from '../../command/flags.ts';
import type { Reader } from '../shared/format.ts';
import { literalWords } from '../shared/translate.ts';

const TSUP_FLAGS = { onSuccess: { names: ['--onSuccess', '--on-success'], value: 'COMMAND' } };

/**
 * Reads tsup's and tsdown's line. Both report success before their output is complete, so the hook
 * that started the app now prints the end of the build.
 */
export const read: Reader = ({ args, command = 'tsup' }) => {
  const scan = scanFlags(args, TSUP_FLAGS, { anywhere: true });
  const run = scan.last('onSuccess');
  if (!run) return 'it names no app to restart';
  const hiding = scan.words.find((word) => /^(--silent|-l|--log-?level)\b/i.test(word));
  if (hiding) return `${hiding} hides the start of a build`;
  const compiler = literalWords([command, ...scan.words, '--onSuccess', 'echo build finished']);
  return { run, config: { compiler }, label: `${command}'s command line` };
};
