import { basename, dirname, extname, relative } from 'node:path';
import type { Command, NodeCommand, Placeholder, Step, Template } from '../../config/profile.ts';
import type { FileChange } from '../../events.ts';
import { system } from '../process/current-system.ts';
import { cmdReferenceAfter, referenceAfter, startsWord } from './shell-context.ts';

// Linux allows 128 KB for one argument or variable; cmd.exe allows 8 KB for the whole line.
const CHUNK_BYTES = system.hasGroups ? 96_000 : 6000;
/** What each file adds beside its path: its variable's name, and the reference to that. */
const BYTES_PER_NAME = 64;
/** The limit for `RELOADER_FILES`, and for `{files}` in a step's own variables. */
const LIST_BYTES = 32_000;

/** A step's command with its placeholders filled in, and the variables that it needs for that. */
export interface StepCall {
  readonly step: Step;
  readonly command:
    | { readonly kind: 'shell'; readonly text: string }
    | { readonly kind: 'direct'; readonly words: readonly string[] }
    | NodeCommand;
  readonly environment: Readonly<Record<string, string>>;
  /** The command as events give it. */
  readonly display: string;
}

function placeholdersOf(command: Command): Placeholder[] {
  const pieces =
    command.kind === 'shell' ? command.text : command.kind === 'direct' ? command.words.flat() : [];
  return pieces.flatMap((piece) => (typeof piece === 'string' ? [] : [piece.placeholder]));
}

export function needsFile(step: Step): boolean {
  return placeholdersOf(step.command).length > 0;
}

function valuesOf(placeholder: Placeholder, files: readonly FileChange[], cwd: string): string[] {
  if (placeholder === 'files') return files.map(({ path }) => relative(cwd, path));
  const chosen = files.findLast(({ event }) => event !== 'deleted') ?? files.at(-1);
  if (!chosen) return [];
  const { path, event } = chosen;
  const file = relative(cwd, path);
  const ending = extname(path);
  const values = {
    file,
    abs: path,
    dir: dirname(file),
    absdir: dirname(path),
    name: basename(path),
    stem: basename(path, ending),
    ext: ending.slice(1),
    event,
  };
  return [values[placeholder]];
}

/** Keeps a file whose name begins with a dash from being read as a flag. */
function unlikeFlag(value: string): string {
  return value.startsWith('-') ? `./${value}` : value;
}

/** The code in `["cmd", "/c", …]`, where a file's name would otherwise be run as part of it. */
function cmdCodeOf(words: readonly Template[]): Template | undefined {
  const start = words.findIndex((word) => /^\/c$/i.test(String(word))) + 1;
  if (system.hasGroups || start === 0 || !/(^|[\\/])cmd(\.exe)?$/i.test(String(words[0])))
    return undefined;
  const code = words.slice(start);
  const needsQuotes = (word: Template): boolean =>
    code.length > 1 && /\s/.test(word.filter((piece) => typeof piece === 'string').join(''));
  return code.flatMap((word) => (needsQuotes(word) ? [' "', ...word, '"'] : [' ', ...word]));
}

/** Fills in the placeholders of one command. */
class Filler {
  readonly variables: Record<string, string> = {};
  private count = 0;

  constructor(
    private readonly files: readonly FileChange[],
    private readonly cwd: string,
  ) {}

  text(template: Template, separator: string): string {
    const fill = (piece: Template[number]): string =>
      typeof piece === 'string'
        ? piece
        : valuesOf(piece.placeholder, this.files, this.cwd).join(separator);
    return template.map(fill).join('');
  }

  /** Code for `sh`, or for cmd.exe. The values go into variables, and the code refers to those. */
  private shell(template: Template, isCmd: boolean): string {
    return template.reduce<string>((code, piece) => {
      if (typeof piece === 'string') return code + piece;
      const names = valuesOf(piece.placeholder, this.files, this.cwd).map((value, index) => {
        const name = `RELOADER_ARG_${++this.count}`;
        this.variables[name] = index > 0 || startsWord(code) ? unlikeFlag(value) : value;
        return name;
      });
      return (
        code +
        (isCmd ? cmdReferenceAfter(code, names, this.variables) : referenceAfter(code, names))
      );
    }, '');
  }

  /** A word with `{files}` is repeated for each file. */
  private word(template: Template): string[] {
    const isList = template.some(
      (piece) => typeof piece !== 'string' && piece.placeholder === 'files',
    );
    const fillers = isList ? this.files.map((file) => new Filler([file], this.cwd)) : [this];
    const words = fillers.map((filler) => filler.text(template, ''));
    return typeof template[0] === 'object' ? words.map(unlikeFlag) : words;
  }

  command(command: Command): StepCall['command'] {
    if (command.kind === 'node') return command;
    if (command.kind === 'shell')
      return { kind: 'shell', text: this.shell(command.text, !system.hasGroups) };
    const code = placeholdersOf(command).length > 0 ? cmdCodeOf(command.words) : undefined;
    return code
      ? { kind: 'shell', text: this.shell(code, true) }
      : { kind: 'direct', words: this.words(command.words) };
  }

  private words(templates: readonly Template[]): string[] {
    const isShell = /(^|[\\/])(ba|da|z)?sh(\.exe)?$/.test(String(templates[0]));
    const isCode = (index: number): boolean =>
      isShell && /^-\w*c$/.test(String(templates[index - 1]));
    return templates.flatMap((template, index) =>
      isCode(index) ? [this.shell(template, false)] : this.word(template),
    );
  }
}

/** Splits files into lists of at most `limit` bytes, where each takes its path and `overhead`. */
function chunks(files: readonly FileChange[], limit: number, overhead: number): FileChange[][] {
  const result: FileChange[][] = [[]];
  let size = 0;
  for (const file of files) {
    const bytes = Buffer.byteLength(file.path) + overhead;
    if (size > 0 && size + bytes > limit) {
      result.push([]);
      size = 0;
    }
    size += bytes;
    result.at(-1)?.push(file);
  }
  return result;
}

/**
 * The command as the user knows it. In `display`, and so in events, "tsx" stands for our own
 * TypeScript loader, but a person would look for that program in vain.
 */
export function labelOf({ command, words, display: written }: Step, display = written): string {
  if (command.kind === 'node') {
    const isTsx = words?.find((word) => !word.includes('=')) === 'tsx';
    return isTsx ? [command.entry, ...command.args].join(' ') : display;
  }
  const [first] = command.kind === 'shell' ? command.text : command.words;
  return `${first}`.includes(process.execPath) ? display.replace(/^tsx /, '') : display;
}

/** Turns a step into commands to run. There are several if `{files}` is too long for one command line. */
export function callsOf(step: Step, files: readonly FileChange[], cwd: string): StepCall[] {
  const { command } = step;
  const placeholders = placeholdersOf(command);
  const lists = placeholders.filter((name) => name === 'files').length;
  return (lists > 0 ? chunks(files, CHUNK_BYTES / lists, BYTES_PER_NAME) : [files]).map((chunk) => {
    const filler = new Filler(chunk, cwd);
    const filled = filler.command(command);
    const [listed = []] = chunks(chunk, LIST_BYTES, 1);
    const environment = { ...filler.variables };
    environment.RELOADER_FILES = valuesOf('files', listed, cwd).join('\n');
    if (listed.length < chunk.length)
      environment.RELOADER_FILES_CUT = `${chunk.length - listed.length}`;
    for (const [name, value] of Object.entries(step.environment))
      environment[name] = new Filler(listed, cwd).text(value, '\n');
    const show = (name: Placeholder): string =>
      name === 'files' && chunk.length > 3
        ? `{${chunk.length} files}`
        : valuesOf(name, chunk, cwd).join(' ');
    let { display } = step;
    for (const name of placeholders) display = display.replace(`{${name}}`, () => show(name));
    return { step, command: filled, environment, display };
  });
}
