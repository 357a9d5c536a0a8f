import { resolve } from 'node:path';
import type { Engine } from '../../engine/engine.ts';
import type { Monitor } from '../../engine/monitor.ts';
import type { Unstamped } from '../../events.ts';
import type { Transition } from '../../lifecycle/transitions.ts';
import type { Report } from '../../support/log.ts';
import { type ScreenLine, showExit } from './wording.ts';

/** How long a line waits to be joined with what follows it. */
const LONGEST_DELAY_MS = 3000;
const SLOW_STEP_MS = 3000;

/** What earlier runs have shown a profile to be. A worker keeps running and opens no port. */
type Kind = 'server' | 'worker' | 'task';

/** One save, from its first change until every profile that it restarts is done. */
interface Save {
  /** The profiles that it restarts, each with the absolute paths that it saw change. */
  readonly profiles: Map<string, readonly string[]>;
  /** The good outcomes so far, which are shown together. */
  readonly outcomes: Map<string, { readonly line: ScreenLine; readonly brief: string }>;
  timer?: NodeJS.Timeout;
}

interface HeldExit {
  readonly exit: Unstamped<'exit'>;
  readonly timer: NodeJS.Timeout;
  /** Whether it is the last step of its run. */
  endsRun?: true;
}

interface DigestOptions {
  readonly once: boolean;
  /** Whether the first start gets a line about what is watched and what can be typed. */
  readonly greets: boolean;
  /** Whether somebody may type commands. */
  readonly takesCommands: boolean;
  show(line: ScreenLine): void;
}

/** Condenses reports for the screen, so that a save costs two lines however much it restarts. */
export class Digest {
  private readonly kinds = new Map<string, Kind>();
  private readonly shownUrls = new Set<string>();
  /** The profiles whose latest run is due to a save. */
  private readonly restarting = new Set<string>();
  /** A step's end is shown once it is known whether anything runs after it. */
  private readonly exits = new Map<string, HeldExit>();
  private save?: Save;
  private hasGreeted = false;

  constructor(
    private readonly engine: Engine,
    private readonly options: DigestOptions,
  ) {
    engine.subscribe((name, transition) => this.observe(name, transition));
  }

  private monitor(name: string): Monitor | undefined {
    return this.engine.monitors.find(({ profile }) => profile.name === name);
  }

  /** Shows a report's lines, or holds them back to join them with others. */
  add(report: Report, lines: readonly ScreenLine[]): void {
    const { type } = report;
    const line = lines.at(-1) as ScreenLine;
    // A held exit came before this line, and must be shown before it.
    if (line.profile && line.level !== 'debug' && type !== 'typecheck')
      this.releaseExit(line.profile);
    const isRoutine =
      type === 'start'
        ? this.restarting.has(report.profile)
        : type === 'watching' || type === 'change';
    if (type === 'exit' && report.reason !== 'stopped') this.holdExit(report);
    else if (type === 'ready') this.addReady(report, line);
    else if (!isRoutine || this.engine.plan.settings.verbose) lines.forEach(this.options.show);
    else if (type === 'change') this.addChange(report, line);
  }

  private greet(): void {
    const { profiles, settings } = this.engine.plan;
    const paths = profiles.flatMap(({ paths }) => paths);
    const isNamed = profiles.length === 1 && paths.join() !== '.' && paths.length > 0;
    const parts: string[] = [];
    if (!settings.verbose && profiles.some(({ watch }) => watch))
      parts.push(`watching ${isNamed ? paths.join(', ') : 'for changes'}`);
    if (this.options.takesCommands) parts.push('type rs to restart, or help');
    if (parts.length > 0) this.options.show({ level: 'info', text: parts.join('; ') });
    this.hasGreeted = true;
  }

  /** Names the files, unless this save has named them already or one of its tasks wrote them. */
  private addChange({ profile: name, files }: Unstamped<'change'>, line: ScreenLine): void {
    const { cwd = '', depends_on = [] } = this.monitor(name)?.profile ?? {};
    this.save ??= { profiles: new Map(), outcomes: new Map() };
    const { profiles, outcomes } = this.save;
    const paths = files.map(({ path }) => resolve(cwd, path));
    const named = new Set([...profiles.values()].flat());
    const isRepeat = !profiles.get(name)?.length && paths.every((path) => named.has(path));
    const isGenerated = depends_on.some(
      (each) => profiles.has(each) && this.kinds.get(each) === 'task',
    );
    profiles.set(name, paths);
    outcomes.delete(name);
    if (isRepeat || isGenerated) return;
    const isShared = this.engine.monitors.some(
      ({ profile, lifecycle }) => profile.name !== name && lifecycle.state === 'debouncing',
    );
    this.options.show(isShared ? { ...line, profile: undefined } : line);
  }

  private addReady({ profile, url, assumed }: Unstamped<'ready'>, line: ScreenLine): void {
    if (!assumed) this.kinds.set(profile, 'server');
    else if (!this.kinds.has(profile)) this.kinds.set(profile, 'worker');
    const isNew = url && !this.shownUrls.has(url);
    if (url) this.shownUrls.add(url);
    const text = isNew ? `${line.text} at ${url}` : line.text;
    if (assumed) this.options.show(line);
    else this.addOutcome(profile, { ...line, text }, text);
  }

  private holdExit(exit: Unstamped<'exit'>): void {
    const timer = setTimeout(() => this.releaseExit(exit.profile), LONGEST_DELAY_MS).unref();
    this.exits.set(exit.profile, { exit, timer });
    if (exit.stage === 'setup' || exit.stage === 'teardown') this.releaseExit(exit.profile);
  }

  /** @param isLast Whether the run is over, and nothing else is due. */
  private releaseExit(name: string, isLast = false): void {
    const { exit, timer, endsRun } = this.exits.get(name) ?? {};
    if (!exit) return;
    clearTimeout(timer);
    this.exits.delete(name);
    const { port, ready, proxy } = this.monitor(name)?.profile ?? {};
    const kind = (port ?? ready ?? proxy) ? 'server' : (this.kinds.get(name) ?? 'task');
    // The end of a quick step that others follow is shown only with -V.
    const isNotable = exit.ms >= SLOW_STEP_MS || endsRun;
    const sequel = isLast ? this.sequel(exit) : '';
    const line = { profile: name, text: showExit(exit, kind !== 'task') + sequel };
    if (exit.reason === 'crash') this.options.show({ ...line, level: 'failure' });
    else if (!isLast) this.options.show({ ...line, level: isNotable ? 'info' : 'debug' });
    else {
      if (kind !== 'server') this.kinds.set(name, 'task');
      const brief = sequel ? 'exited and waits for a save' : 'exited';
      this.addOutcome(name, { ...line, level: 'info' }, brief);
    }
  }

  /** What happens now that a run is over. */
  private sequel({ profile: name, reason }: Unstamped<'exit'>): string {
    const monitor = this.monitor(name);
    if (!monitor || this.options.once) return '';
    const { exit_on_crash, exit_on_end, watch } = monitor.profile;
    const { app } = monitor.lifecycle;
    if (reason === 'crash' ? exit_on_crash : exit_on_end) return '';
    const oldApp = app && !app.outcome ? ', so the old app keeps running' : '';
    const command = this.engine.monitors.length > 1 ? `rs ${name}` : 'rs';
    return `${oldApp}; ${watch ? 'waiting for a save' : `type ${command} to run it again`}`;
  }

  /** @param brief Stands for the line where it is joined with those of other profiles. */
  private addOutcome(name: string, line: ScreenLine, brief: string): void {
    const { save } = this;
    if (save?.profiles.has(name)) {
      save.outcomes.set(name, { line, brief });
      save.timer ??= setTimeout(() => this.endSave(), LONGEST_DELAY_MS).unref();
    } else this.options.show(line);
  }

  private observe(name: string, transition: Transition): void {
    const { type } = transition;
    if (type === 'output' || type === 'message') return;
    if (type === 'opened' && !this.hasGreeted && this.options.greets) this.greet();
    const held = this.exits.get(name);
    if (type === 'ended' && held?.exit.stage === 'scripts') held.endsRun = true;
    if (type === 'finished' || type === 'closed') this.releaseExit(name, type === 'finished');
    if (type === 'requested') {
      const { trigger } = transition;
      const isSave = trigger === 'change' || (trigger === 'dependency' && this.save !== undefined);
      if (isSave) this.restarting.add(name);
      else this.restarting.delete(name);
      if (isSave && !this.save?.profiles.has(name)) this.save?.profiles.set(name, []);
    }
    // A run's last transitions are published one after another, so the check waits for all.
    if (this.save) queueMicrotask(() => this.isSaveOver() && this.endSave());
  }

  private isSaveOver(): boolean {
    return this.engine.monitors.every(({ profile: { name }, lifecycle }) => {
      if (lifecycle.state === 'debouncing') return false;
      // A worker gives no sign of being ready, so it does not hold up the others' line.
      const isAwaited = this.save?.profiles.has(name) && this.kinds.get(name) !== 'worker';
      return !isAwaited || lifecycle.isSettled;
    });
  }

  private endSave(): void {
    const outcomes = [...(this.save?.outcomes ?? [])];
    clearTimeout(this.save?.timer);
    this.save = undefined;
    const text = outcomes.map(([name, { brief }]) => `${name} ${brief}`).join('; ');
    if (outcomes.length > 1) this.options.show({ level: 'success', text });
    else if (outcomes[0]) this.options.show(outcomes[0][1].line);
  }
}
