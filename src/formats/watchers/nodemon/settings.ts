import { escapePlaceholders } from '../../../config/resolve/template.ts';
import type { Config } from '../../../config/schema/schema.ts';
import type { Fields } from '../../shared/fields.ts';

export function hookKeys(events: Fields): Config {
  const hook = (name: string, environment = {}): { run: string; environment: object }[] => {
    const run = events.text(name)?.trim();
    return run ? [{ run: escapePlaceholders(run), environment }] : [];
  };
  const hooks = {
    on_start: hook('start'),
    on_restart: hook('restart', { FILENAME: '{abs}' }),
    on_crash: hook('crash'),
    on_exit: hook('exit'),
    teardown: hook('quit'),
  };
  return hooks as Config;
}

export function behaviourKeys(fields: Fields, watchOptions: Fields): Config {
  const delay = fields.text('delay')?.trim();
  if (delay && !/^[\d.]+ ?(m?s)?$/.test(delay))
    fields.refuse('delay', 'a time such as 500 or "2s"');
  const polls = [fields.flag('legacyWatch'), watchOptions.flag('usePolling')].includes(true);
  const interval =
    polls && (watchOptions.count('interval') ?? fields.count('pollingInterval') ?? 100);
  const word = fields.text('restartable');
  const verbose = fields.flag('verbose');
  const interactive = fields.flag('stdin') === false;
  const env = fields.table('env');
  return {
    dwell:
      !delay || Number(delay) === 0
        ? undefined
        : Number.isNaN(Number(delay))
          ? delay
          : `${delay}ms`,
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
