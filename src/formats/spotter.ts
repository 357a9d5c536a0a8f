import { type FlagSpec, scanFlags } from '../command/flags.ts';
import { escapePlaceholders } from '../config/resolve/template.ts';
import type { ProfileInput, StepInput } from '../config/schema/schema.ts';
import { ReloaderError } from '../support/errors.ts';
import { withSlashes } from '../support/paths.ts';
import { suggest } from '../support/suggest.ts';
import { CONFIG_FILES } from './shared/config-files.ts';
import { type Reader, readFirst, textAction } from './shared/format.ts';
import {
  escapeRegex,
  foreignDefaults,
  globToRegex,
  namedProfiles,
  queuedRule,
} from './shared/translate.ts';

const FLAGS = {
  quiet: { names: ['-q', '--quiet'] },
  continues: { names: ['-c', '--continue'] },
  version: { names: ['-v', '--version'] },
  help: { names: ['-h', '--help'] },
} satisfies Record<string, FlagSpec>;

const DIRECTIVES = ['watch', 'watch-final', 'start', 'stop', 'define'];
const WIDEST = 1000;

interface Directive {
  readonly name: string;
  /** The pattern or the defined name. */
  readonly subject: string;
  readonly text: string;
  readonly place: string;
}

function parseLine(line: string, place: string, warnings: string[]): Directive {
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

function commandOf({ text, place }: Directive, defined: ReadonlyMap<string, string>): string {
  const parts = [''];
  for (const [token, dollar, name, spec = ''] of text.matchAll(
    /\{\{|\}\}|(?<=(\$)?)\{([\w-]+)(?::([^{}]*))?\}|./gs,
  )) {
    const value = name === undefined ? undefined : defined.get(name);
    if (name === 'filename') parts.push('');
    else if (name !== undefined && value === undefined && !dollar) {
      throw new ReloaderError(
        `${place}: {${name}} is not defined. Add "define: ${name} -> VALUE", or write {{${name}}}.`,
      );
    } else
      parts.push(
        parts.pop() +
          (value === undefined ? token.replace(/^([{}])\1$/, '$1') : formatted(value, spec)),
      );
  }
  return parts.map((part) => escapePlaceholders(part)).join('{abs}');
}

/** spotter's `*` crosses directories, and a pattern must match the whole path. */
function patternsOf(subject: string): string[] {
  const glob = withSlashes(subject);
  if (/^\*[\w.-]*$/.test(glob)) return [glob];
  return [
    `re:^${globToRegex(glob, '.', false)}$`,
    ...(glob.includes('[') ? [`re:^${escapeRegex(glob)}$`] : []),
  ];
}

export const readSpotter: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, FLAGS, { combines: true, anywhere: true });
  const action = textAction(scan);
  if (action) return action;
  const files = scan.words.length > 0 ? scan.words : given ? [given] : CONFIG_FILES.spotter;
  const output = scan.has('quiet') ? 'on-failure' : 'inherit';
  const warnings: string[] = [];
  const watches: [string, ProfileInput][] = [];
  const once: Record<string, StepInput[]> = { start: [], stop: [] };
  for (const file of files) {
    const directives = readFirst(project, [file])
      .text.split('\n')
      .flatMap((line, index) =>
        /^\s*(#|$)/.test(line) ? [] : [parseLine(line.trim(), `${file}:${index + 1}`, warnings)],
      );
    const defined = new Map(
      directives
        .filter(({ name }) => name === 'define')
        .map(({ subject, text }) => [subject, text]),
    );
    for (const directive of directives.filter(({ name }) => name !== 'define')) {
      const { name, subject } = directive;
      const run = commandOf(directive, defined);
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
      else once[name]?.push({ run, allow_failure: true });
    }
  }
  const { start: setup = [], stop: teardown = [] } = once;
  const root: ProfileInput =
    setup.length + teardown.length > 0
      ? { setup, teardown, output, paths: [], run_at_start: false }
      : {};
  return {
    config: { all: true, ...root, ...namedProfiles(watches) },
    label: files.join(', '),
    warnings,
  };
};
