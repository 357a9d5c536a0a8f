import { scanFlags } from '../../command/flags.ts';
import { quoteWord } from '../../command/shell.ts';
import { configFilesOf } from '../../command/tools.ts';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import type { ProfileInput } from '../../config/schema/schema.ts';
import { parseJson } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import { Fields } from '../shared/fields.ts';
import { type Reader, readFirst } from '../shared/format.ts';
import { foreignDefaults, namedProfiles, queuedRule } from '../shared/translate.ts';

const MON_FLAGS = {
  config: { names: ['-c', '--config'], value: 'FILE' },
  quiet: { names: ['-q', '--quiet'] },
  fixed: { names: ['-n', '--no-restart'] },
  help: { names: ['-h', '--help'] },
};

const PLACEHOLDER = /(%\(filename(?:s|_list)?\)s|%%)/;
const TOKEN = /\|+|(?:[^\s|'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+|(\S)/gs;

/** Splits a command into the words of its pipeline's stages. No shell acts on the words. */
function stagesOf(command: string, place: string): string[][] {
  const stages: string[][] = [[]];
  for (const [token, stray] of command.matchAll(TOKEN)) {
    if (stray)
      throw new ReloaderError(
        `${place}: the command "${command.slice(0, 60)}" has a stray ${stray}. Close or escape it.`,
      );
    const word = token.replace(
      /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs,
      (_, escaped, single, double) => escaped ?? single ?? double.replace(/\\(["\\])/g, '$1'),
    );
    if (token.startsWith('|')) stages.push([]);
    else stages.at(-1)?.push(word);
  }
  return stages.filter((words) => words.length > 0);
}

function fill(word: string, quote: (text: string) => string): string {
  const pieces = word.split(PLACEHOLDER).map((piece, index) => {
    if (index % 2 === 0) return piece === '' && word !== '' ? '' : escapePlaceholders(quote(piece));
    return piece === '%%' ? '%' : piece === '%(filename)s' ? '{file}' : '{files}';
  });
  return pieces.join('');
}

function runOf(stages: readonly string[][]): string | string[] {
  const [only = []] = stages;
  if (stages.length === 1) return only.map((word) => fill(word, (text) => text));
  return stages.map((words) => words.map((word) => fill(word, quoteWord)).join(' ')).join(' | ');
}

export const read: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, MON_FLAGS, { combines: true });
  if (scan.has('help')) return { action: 'help' };
  if (scan.words.length > 0)
    throw new ReloaderError(`mon takes no word "${scan.words[0]}". Name a config with -c.`);
  const named = scan.last('config') ?? given;
  const { file, text } = readFirst(project, named ? [named] : configFilesOf('mon'));
  const label = file === '-' ? 'standard input' : file;
  // mon's README has an example that lacks a comma at the end of a line.
  const top = new Fields(parseJson(text, label, true), label);
  if (top.raw('rules') === undefined)
    top.refuse('rules', 'an object of patterns and their commands');
  const rules = top.table('rules');
  const names = top.table('names');
  const expand = (item: string): string[] =>
    names.raw(item) === undefined ? [item] : names.texts(item);
  const profiles = rules.keys().flatMap((key) => {
    const commands = rules.texts(key).flatMap(expand);
    const scripts = commands.flatMap((command) => {
      const stages = stagesOf(command, rules.place);
      return stages.length > 0 ? [{ run: runOf(stages), allow_failure: true }] : [];
    });
    return expand(key).map((written): [string, ProfileInput] => {
      const pattern = withSlashes(written);
      const namesDotFile = /(^|\/)\.[^./]/.test(pattern);
      const profile: ProfileInput = {
        ...foreignDefaults(namesDotFile ? ['.*'] : []),
        ...queuedRule('mon'),
        paths: [pattern],
        // `ignore_defaults` would let `.env` files through, and mon does not.
        ignore: namesDotFile ? [] : ['.*'],
        recursive: false,
        output: scan.has('quiet') ? 'none' : 'inherit',
        scripts,
      };
      return [pattern, profile];
    });
  });
  const warnings = top.warnings();
  if (text.includes('%(filename_list)s'))
    warnings.push(`${label}: %(filename_list)s gives the names without commas here.`);
  const config = { all: true, ...namedProfiles(profiles) };
  return { config, label, warnings, isFixed: scan.has('fixed') };
};
