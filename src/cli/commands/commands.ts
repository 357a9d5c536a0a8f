import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Host } from '../../command/host.ts';
import { printTables } from '../../config/file/print.ts';
import { type Loaded, load, loadFirst } from '../../config/load/load.ts';
import type { Plan } from '../../config/profile.ts';
import { resolvePlan } from '../../config/resolve/resolve.ts';
import { hasSteps, nothingToRun, type Selection } from '../../config/resolve/select.ts';
import { nameOf } from '../../config/schema/tables.ts';
import { messageOf, ReloaderError } from '../../support/errors.ts';
import { preloadFlags } from '../../warm/preloads.ts';
import { type Flags, sourceOf } from '../args/arguments.ts';
import { idleFlagWarnings, refuseStrayFlags } from '../args/idle-flags.ts';
import { refuseSystemCommand } from '../args/system-commands.ts';
import { hintsFor, loadNotes } from '../hints/hints.ts';
import type { Reporter } from '../session/reporter.ts';
import { escapeControls } from '../session/wording.ts';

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
      `cannot write ${path} (${messageOf(error)}). Check the directory's permissions.`,
    );
  }
  reporter.say('success', `wrote ${path}; start it with \`reloader\``);
  return true;
}

function runnable({ plan, tables, root }: Loaded, selection: Selection, host: Host): Plan {
  if (plan.profiles.length === 0) throw nothingToRun(tables.profiles, tables.label);
  const names = tables.profiles
    .filter(hasSteps)
    .flatMap((table) => [nameOf(table), ...table.path.slice(-1)]);
  const select = (more: readonly string[]) => {
    const alias = [...(selection.alias ?? []), ...more];
    return resolvePlan(tables, { ...selection, alias }, { ...host, cwd: root }).profiles;
  };
  return { ...plan, config: { names, select } };
}

type Result = number | 'help' | 'version';

/** Does what the flags ask for. Resolves with the exit code, or with a text that is asked for. */
export async function carryOut(scan: Flags, reporter: Reporter): Promise<Result> {
  refuseStrayFlags(scan);
  const host: Host = { cwd: process.cwd(), env: process.env, typescriptFlags: preloadFlags(true) };
  if (scan.has('init')) {
    const { starterConfig } = await import('./init.ts');
    if (
      !existsSync('reloader.toml') &&
      create('reloader.toml', await starterConfig(host), reporter)
    )
      return 0;
    throw new ReloaderError(
      'reloader.toml exists already, and is left as it is. Edit it, or delete it first.',
    );
  }
  const source = sourceOf(scan);
  const shell = scan.last('completions');
  if (shell !== undefined)
    return (await import('./completions/index.ts')).printCompletions(shell, source, host);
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
  refuseSystemCommand(scan, loaded.plan, host);
  if (loaded.plan.profiles.length === 0) warn(loaded.plan.warnings);
  for (const message of await hintsFor(scan, loaded, host))
    reporter.report({ type: 'note', level: 'info', message });
  const plan = runnable(loaded, source.selection, host);
  warn(idleFlagWarnings(scan, source.overrides, plan, loaded.main));
  if (explained !== undefined || scan.has('dryRun')) {
    const { describePlan, explainPath } = await import('./describe.ts');
    const { lines, counts } =
      explained === undefined
        ? { lines: describePlan(plan, host.cwd), counts: true }
        : explainPath(explained, plan, tables);
    warn(plan.warnings);
    print(lines);
    return counts ? 0 : 1;
  }
  // Only now, as the path after --explain is relative to where it was typed.
  process.chdir(root);
  const isDetached = scan.has('detach');
  if (isDetached) {
    const invocation = { args: process.argv.slice(2), cwd: host.cwd };
    const code = await (await import('./detach.ts')).detach(scan, plan, invocation, reporter);
    if (code !== undefined) return code;
  }
  const { runSession } = await import('../session/session.ts');
  const read = async (): Promise<Plan> =>
    runnable((await load(source, { ...host, cwd: root })) as Loaded, source.selection, host);
  const reload = scan.has('noReload') ? undefined : { read, firstReadAt };
  return runSession({
    plan,
    reload,
    reporter,
    isDetached,
    once: scan.has('once'),
  });
}
