import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Host } from '../../command/host.ts';
import { printTables } from '../../config/file/print.ts';
import { type LoadedConfig, loadConfig, loadFirst } from '../../config/load/load.ts';
import { NATIVE_FILE } from '../../config/load/locate.ts';
import type { Plan } from '../../config/profile.ts';
import { resolvePlan } from '../../config/resolve/resolve.ts';
import { hasSteps, nothingToRun, type Selection } from '../../config/resolve/select.ts';
import { profileName } from '../../config/schema/tables.ts';
import { messageOf, ReloaderError } from '../../support/errors.ts';
import { preloadFlags } from '../../warm/preloads.ts';
import { type Flags, sourceOf } from '../args/arguments.ts';
import { idleFlagWarnings, refuseStrayFlags } from '../args/idle-flags.ts';
import { hintsFor, loadNotes } from '../hints/hints.ts';
import type { Reporter } from '../session/reporter.ts';
import { printLines } from '../session/wording.ts';

/** Writes a file and says so. Returns false if there is one already. */
function create(path: string, text: string, reporter: Reporter): boolean {
  if (statSync(path, { throwIfNoEntry: false })) return false;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
  } catch (error) {
    throw new ReloaderError(
      `cannot write ${path} (${messageOf(error)}). Check the directory's permissions.`,
    );
  }
  reporter.say('success', `wrote ${path}; start it with \`reloader\``);
  return true;
}

/** The plan, with a way for `start NAME` to add profiles. Throws if it has nothing to run. */
function runnable({ plan, tables, root }: LoadedConfig, selection: Selection, host: Host): Plan {
  if (plan.profiles.length === 0) throw nothingToRun(tables.profiles, tables.label);
  const names = tables.profiles
    .filter(hasSteps)
    .flatMap((table) => [profileName(table), ...table.path.slice(-1)]);
  const select = (more: readonly string[]) => {
    const alias = [...(selection.alias ?? []), ...more];
    return resolvePlan(tables, { ...selection, alias }, { ...host, cwd: root }).profiles;
  };
  return { ...plan, config: { names, select } };
}

/** Does what the flags ask for. Resolves with the exit code, or with the text to show instead. */
export async function carryOut(
  scan: Flags,
  reporter: Reporter,
): Promise<number | 'help' | 'version'> {
  refuseStrayFlags(scan);
  const host: Host = { cwd: process.cwd(), env: process.env, typescriptFlags: preloadFlags(true) };
  if (scan.has('init')) {
    const { starterConfig } = await import('./init.ts');
    if (!existsSync(NATIVE_FILE) && create(NATIVE_FILE, await starterConfig(host), reporter))
      return 0;
    throw new ReloaderError(
      'reloader.toml exists already, and is left as it is. Edit it, or delete it first.',
    );
  }
  const source = sourceOf(scan);
  const shell = scan.last('completions');
  if (shell !== undefined)
    return (await import('./completions.ts')).printCompletions(shell, source, host);
  const firstReadAt = Date.now();
  const loaded = await loadFirst(source, host);
  if ('action' in loaded) {
    if (loaded.action !== 'create') return loaded.action;
    if (!create(loaded.path, loaded.text, reporter))
      reporter.say('info', `${loaded.path} exists already, and is left as it is`);
    return 0;
  }
  const { origin, tables, root } = loaded;
  const warn = (warnings: readonly string[]): void => {
    for (const message of warnings) reporter.report({ type: 'warning', message });
  };
  reporter.plan = () => loaded.plan;
  for (const note of loadNotes(loaded, source, host)) reporter.report(note);
  const explained = scan.last('explain');
  if (scan.has('printConfig') || origin?.prints) {
    warn(loaded.plan.warnings);
    process.stdout.write(printTables(loaded.portable ?? tables));
    return 0;
  }
  if (loaded.plan.profiles.length === 0) warn(loaded.plan.warnings);
  for (const message of hintsFor(scan, loaded, host))
    reporter.report({ type: 'note', level: 'info', message });
  const plan = runnable(loaded, source.selection, host);
  warn(idleFlagWarnings(scan, source.overrides, plan, loaded.main));
  if (explained !== undefined || scan.has('dryRun')) {
    const { describePlan, explainPath } = await import('./describe.ts');
    warn(plan.warnings);
    const explanation = explained === undefined ? undefined : explainPath(explained, plan, tables);
    printLines(explanation?.map(({ line }) => line) ?? describePlan(plan, host.cwd));
    return !explanation || explanation.some(({ counts }) => counts) ? 0 : 1;
  }
  // This comes late, as the path after --explain is relative to where it was typed.
  process.chdir(root);
  let onListening: (() => void) | undefined;
  if (scan.has('detach')) {
    const { detach, reportToStarter } = await import('./detach.ts');
    onListening = reportToStarter(reporter);
    if (!onListening) return detach(scan, plan, host.cwd);
  }
  const { Session } = await import('../session/session.ts');
  const read = async (): Promise<Plan> => {
    const edited = await loadConfig(source, { ...host, cwd: root });
    return runnable(edited as LoadedConfig, source.selection, host);
  };
  const reload = scan.has('noReload') ? undefined : { read, firstReadAt };
  const detached = onListening && { onListening };
  return new Session({ plan, reload, reporter, detached, once: scan.has('once') }).run();
}
