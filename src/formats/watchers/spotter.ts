import { scanFlags } from '../../command/flags.ts';
import { configFilesOf } from '../../command/tools.ts';
import type { ProfileInput, StepInput } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import { suggest } from '../../support/suggest.ts';
import { contentLines, type Reader, readFirst, textAction } from '../shared/format.ts';
import {
  escapeRegex,
  foreignDefaults,
  globToRegex,
  literalWords,
  namedProfiles,
  queuedRule,
} from '../shared/translate.ts';

const SPOTTER_FLAGS = {
  quiet: { names: ['-q', '--quiet'] },
  continues: { names: ['-c', '--continue'] },
  version: { names: ['-v', '--version'] },
  help: { names: ['-h', '--help'] },
};

const DIRECTIVES = ['watch', 'watch-final', 'start', 'stop', 'define'];
const WIDEST = 1000;
/** A doubled brace, a `{name:spec}` with the `$` that may stand before it, or any other character. */
const FORMAT_TOKEN = /\{\{|\}\}|(?<=(\$)?)\{([\w-]+)(?::([^{}]*))?\}|./gs;

interface Directive {
  readonly name: string;
  /** The pattern or the defined name. */
  readonly subject: string;
  readonly text: string;
  readonly place: string;
}

function parseDirective(line: string, place: string, warnings: string[]): Directive {
  const [, written, rest = line] = /^([\w-]+)\s*:(.*)$/s.exec(line) ?? [];
  const name = written?.toLowerCase() ?? 'watch';
  if (!DIRECTIVES.includes(name))
    throw new ReloaderError(
      `${place}: unknown directive "${written}". ${suggest(name, DIRECTIVES)}`,
    );
  const arrow = name === 'start' || name === 'stop' ? undefined : rest.indexOf('->');
  const subject = arrow === undefined ? name : rest.slice(0, Math.max(arrow, 0)).trim();
  const text = rest.slice(arrow === undefined ? 0 : arrow + 2).trim();
  if (!subject || (!text && name !== 'define')) {
    const shape =
      arrow === undefined ? 'COMMAND' : name === 'define' ? 'NAME -> VALUE' : 'PATTERN -> COMMAND';
    throw new ReloaderError(`${place}: this line is incomplete. Write "${name}: ${shape}".`);
  }
  if (!written) warnings.push(`${place}: this line has no directive, so it is read as "watch:".`);
  return { name, subject, text, place };
}

/** Python's `{name:>8.3}`. */
function formatted(value: string, spec: string): string {
  const [, fill = ' ', align, width, precision] =
    /^(?:(.)?([<>^]))?(\d+)?(?:\.(\d+))?s?$/.exec(spec) ?? [];
  const text = value.slice(0, precision ? Number(precision) : undefined);
  const room = Math.max(0, Math.min(Number(width ?? 0), WIDEST) - text.length);
  const left = align === '>' ? room : align === '^' ? Math.floor(room / 2) : 0;
  return fill.repeat(left) + text + fill.repeat(room - left);
}

function fillCommand({ text, place }: Directive, defined: ReadonlyMap<string, string>): string {
  const parts = [''];
  for (const [token, dollar, name, spec = ''] of text.matchAll(FORMAT_TOKEN)) {
    const value = name && defined.get(name);
    if (name === 'filename') parts.push('');
    else if (value !== undefined) parts[parts.length - 1] += formatted(value, spec);
    else if (!name || dollar) parts[parts.length - 1] += token.replace(/^([{}])\1$/, '$1');
    else
      throw new ReloaderError(
        `${place}: {${name}} is not defined. Add "define: ${name} -> VALUE", or write {{${name}}}.`,
      );
  }
  return literalWords(parts).join('{abs}');
}

/** spotter's `*` crosses directories, and a pattern must match the whole path. */
function patternsOf(subject: string): string[] {
  const glob = withSlashes(subject);
  if (/^\*[\w.-]*$/.test(glob)) return [glob];
  const pattern = `re:^${globToRegex(glob, '.', false)}$`;
  return glob.includes('[') ? [pattern, `re:^${escapeRegex(glob)}$`] : [pattern];
}

export const read: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, SPOTTER_FLAGS, { combines: true, anywhere: true });
  const action = textAction(scan);
  if (action) return action;
  const files = scan.words.length > 0 ? scan.words : given ? [given] : configFilesOf('spotter');
  const output = scan.has('quiet') ? 'on-failure' : 'inherit';
  const warnings: string[] = [];
  const watches: [string, ProfileInput][] = [];
  const setup: StepInput[] = [];
  const teardown: StepInput[] = [];
  for (const file of files) {
    const lines = contentLines(readFirst(project, [file]).text, file);
    const directives = lines.map(({ line, place }) => parseDirective(line, place, warnings));
    const definitions = directives.filter(({ name }) => name === 'define');
    const defined = new Map(definitions.map(({ subject, text }) => [subject, text]));
    for (const directive of directives.filter(({ name }) => name !== 'define')) {
      const { name, subject } = directive;
      const run = fillCommand(directive, defined);
      const profile: ProfileInput = {
        ...foreignDefaults(),
        ...queuedRule(file),
        keep_going: scan.has('continues'),
        final: name === 'watch-final',
        patterns: patternsOf(subject),
        events: ['created', 'modified', 'moved'],
        each: true,
        output,
        scripts: [run],
      };
      if (name.startsWith('watch')) watches.push([subject, profile]);
      else (name === 'start' ? setup : teardown).push({ run, allow_failure: true });
    }
  }
  const hasRoot = setup.length + teardown.length > 0;
  const root: ProfileInput = { setup, teardown, output, paths: [], run_at_start: false };
  const config = { all: true, ...(hasRoot && root), ...namedProfiles(watches) };
  return { config, label: files.join(', '), warnings };
};
