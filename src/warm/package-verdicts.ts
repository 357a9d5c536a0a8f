import type { Evaluation, LoadedModules, Message } from '../runtime/protocol.ts';
import type { Log } from '../support/log.ts';

/** Which packages a standby may run ahead of the app. A verdict holds for the whole session. */
export class PackageVerdicts {
  /** For each file through which the app enters a package, whether it has no side effect. */
  private readonly verdicts = new Map<string, boolean>();
  private readonly setByApp = new Set<string>();

  constructor(private readonly log: Log) {}

  get count(): number {
    return this.verdicts.size;
  }

  /** The message that tells a standby to run the packages that the last run loaded. */
  evaluation(loaded: LoadedModules, isTrial: boolean): Evaluation {
    const [verdicts, setByApp] = [[...this.verdicts], [...this.setByApp]];
    return { type: 'evaluate', loaded, verdicts, setByApp, isTrial };
  }

  record({ file, effect }: Omit<Extract<Message, { type: 'verdict' }>, 'type'>): void {
    if (effect) this.log.debug(`not loading ${file} ahead of the run, as it ${effect}`);
    this.verdicts.set(file, effect === undefined);
  }

  /** Records variables that the app sets. After a new one, accepted packages are tried again. */
  addVariables(names: readonly string[]): void {
    if (names.every((name) => this.setByApp.has(name))) return;
    for (const name of names) this.setByApp.add(name);
    for (const [file, isAccepted] of this.verdicts) if (isAccepted) this.verdicts.delete(file);
  }
}
