import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Host } from '../config/host.ts';
import { printTables } from '../config/print.ts';
import type { Plan } from '../config/profile.ts';
import { nothingToRun } from '../config/select.ts';
import { type Loaded, load } from '../load/load.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { preloadFlags } from '../warm/preloads.ts';
import { type Flags, sourceOf } from './arguments.ts';
import { idleFlagWarnings } from './idle-flags.ts';
import type { Reporter } from './reporter.ts';
import { escapeControls } from './wording.ts';

function print(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${escapeControls(line)}\n`).join(''));
}

/** Writes a file unless there is one, and says which. */
function create(path: string, text: string, reporter: Reporter): boolean {
  if (statSync(path, { throwIfNoEntry: false })) return false;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
  } catch (error) {
    throw new ReloaderError(
      `cannot write ${path} (${messageOf(error)}). Check the folder's permissions.`,
    );
  }
  reporter.say('success', `wrote ${path}; start it with \`reloader\``);
  return true;
}

function runnable({ plan, tables }: Loaded): Plan {
  if (plan.profiles.length === 0) throw nothingToRun(tables.profiles, tables.label);
  return plan;
}

/** Does what the flags ask for. Resolves with the exit status, or with a text that is asked for. */
export async function perform(
  scan: Flags,
  reporter: Reporter,
): Promise<number | 'help' | 'version'> {
  const host: Host = { cwd: process.cwd(), env: process.env, typescriptFlags: preloadFlags(true) };
  if (scan.has('init')) {
    const { starterConfig } = await import('./init.ts');
    if (create('reloader.toml', starterConfig(host), reporter)) return 0;
    throw new ReloaderError(
      'reloader.toml exists already, and is left as it is. Edit it, or delete it first.',
    );
  }
  const source = sourceOf(scan);
  const firstReadAt = Date.now();
  const loaded = await load(source, host);
  if ('action' in loaded) {
    if (loaded.action !== 'create') return loaded.action;
    if (!create(loaded.path, loaded.text, reporter))
      reporter.say('info', `${loaded.path} exists already, and is left as it is`);
    return 0;
  }
  const { origin, tables } = loaded;
  const warn = (warnings: readonly string[]): void => {
    for (const message of warnings) reporter.report({ type: 'warning', message });
  };
  reporter.plan = () => loaded.plan;
  if (origin) {
    const message = `read ${origin.label}${origin.tool && !source.as ? `, a config of ${origin.tool}` : ''}`;
    reporter.report({ type: 'note', level: origin.tool && !source.as ? 'info' : 'debug', message });
  }
  const explained = scan.last('explain');
  if (scan.has('printConfig') || origin?.prints) {
    warn(loaded.plan.warnings);
    process.stdout.write(printTables(tables));
    return 0;
  }
  if (loaded.plan.profiles.length === 0) warn(loaded.plan.warnings);
  const plan = runnable(loaded);
  warn(idleFlagWarnings(scan, source.overrides, plan));
  if (explained !== undefined || scan.has('dryRun')) {
    const { describePlan, explainPath } = await import('./describe.ts');
    const { lines, counts } =
      explained === undefined
        ? { lines: describePlan(plan), counts: true }
        : explainPath(explained, plan, tables);
    warn(plan.warnings);
    print(lines);
    return counts ? 0 : 1;
  }
  const { runSession } = await import('./session.ts');
  const read = async (): Promise<Plan> => runnable((await load(source, host)) as Loaded);
  const reload = scan.has('noReload') ? undefined : { read, firstReadAt };
  return runSession({ plan, reload, reporter, once: scan.has('once'), json: scan.has('json') });
}
