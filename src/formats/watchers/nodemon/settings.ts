// Turns nodemon's settings, apart from its command, into our keys.
import type { Project } from '../../../command/project.ts';
import { anchored } from '../../../config/resolve/paths.ts';
import { escapePlaceholders } from '../../../config/resolve/template.ts';
import type { Config, ProfileInput } from '../../../config/schema/schema.ts';
import { withSlashes } from '../../../support/paths.ts';
import type { Fields } from '../../shared/fields.ts';
import { foreignDefaults } from '../../shared/translate.ts';

const BUILT_IN_IGNORES = ['node_modules/', 'bower_components/', 'coverage/'];

function rulesOf(fields: Fields, key: string): string[] {
  return fields
    .texts(key)
    .map((rule) => withSlashes(rule.replace(/(?<!\\)#.*/s, '').replaceAll('\\#', '#')))
    .filter((rule) => rule !== '' && !rule.startsWith(':'));
}

function ignorePattern(rule: string, project: Project): string {
  if (project.kindOf(rule) === 'directory') return anchored(rule);
  // To nodemon, `log*` means directories.
  return /(^|\/)[^/.*]+\*$/.test(rule) ? `${rule}/` : rule;
}

function watchPath(rule: string): string {
  if (/^(\.\/?|\.\*|\*|\*\.\*|\*\*(\/\*)?)$/.test(rule)) return '.';
  const path = rule.replace(/(\/\*\*)?\/\*$|\/\*\*$|(?<=.)\/$/, '');
  return /^[^/]*\*[^/]*$/.test(path) ? `**/${path}` : path || '/';
}

/** The keys that watch what nodemon would. Without `extensions`, the patterns are left to be guessed. */
export function watchKeys(
  fields: Fields,
  extensions: readonly string[] | undefined,
  project: Project,
): ProfileInput {
  const isOff = `${fields.raw('watch')}` === 'false';
  const rules = isOff ? [] : rulesOf(fields, 'watch');
  const watched = rules.filter((rule) => !rule.startsWith('!'));
  const negated = rules.filter((rule) => rule.startsWith('!')).map((rule) => rule.slice(1));
  const ignored = [...rulesOf(fields, 'ignore'), ...negated];
  const root =
    fields.raw('ignoreRoot') === undefined ? BUILT_IN_IGNORES : rulesOf(fields, 'ignoreRoot');
  const paths = isOff ? [] : watched.length > 0 ? [...new Set(watched.map(watchPath))] : ['.'];
  const byExtension =
    extensions?.length === 0 ? ['*.*'] : extensions?.map((extension) => `*.${extension}`);
  const anyExtension = watched.filter((rule) => rule.endsWith('/*.*'));
  return {
    ...foreignDefaults(['.*', ...root]),
    paths,
    patterns: byExtension && [...byExtension, ...anyExtension],
    ignore: [...new Set(ignored.map((rule) => ignorePattern(rule, project)))],
  };
}

export function hookKeys(events: Fields): ProfileInput {
  const hook = (name: string, environment = {}) => {
    const run = events.text(name)?.trim();
    return run ? [{ run: escapePlaceholders(run), environment }] : [];
  };
  return {
    on_start: hook('start'),
    on_restart: hook('restart', { FILENAME: '{abs}' }),
    on_crash: hook('crash'),
    on_exit: hook('exit'),
    teardown: hook('quit'),
  };
}

export function behaviourKeys(fields: Fields, watchOptions: Fields): Config {
  const delay = fields.text('delay')?.trim();
  if (delay && !/^[\d.]+ ?(m?s)?$/.test(delay))
    fields.refuse('delay', 'a time such as 500 or "2s"');
  const unit = Number.isNaN(Number(delay)) ? '' : 'ms';
  const polls = [fields.flag('legacyWatch'), watchOptions.flag('usePolling')].includes(true);
  const interval =
    polls && (watchOptions.count('interval') ?? fields.count('pollingInterval') ?? 100);
  const word = fields.text('restartable');
  const verbose = fields.flag('verbose');
  const interactive = fields.flag('stdin') === false;
  const env = fields.table('env');
  return {
    dwell: !delay || Number(delay) === 0 ? undefined : delay + unit,
    poll: polls && `${interval}ms`,
    follow_symlinks: watchOptions.flag('followSymlinks'),
    term_signal: fields.text('signal') || 'SIGUSR2',
    run_at_start: !fields.flag('runOnChangeOnly'),
    exit_on_crash: [fields.flag('exitCrash'), fields.flag('exitcrash')].includes(true) && 1,
    environment: Object.fromEntries(env.keys().map((name) => [name, env.text(name) ?? ''])),
    interactive,
    output: !interactive && fields.flag('stdout') === false ? 'none' : undefined,
    color: fields.flag('colours') === false ? 'none' : undefined,
    quiet: fields.flag('quiet') && !verbose,
    verbose,
    restart_words: word && !['rs', 'false', 'true'].includes(word) ? [word] : [],
  };
}
