import type { FileChange } from '../events.ts';
import type { AppMessage } from '../runtime/protocol.ts';
import type { Outcome, Run } from './run.ts';

/** `start` is the first run, `restart` a command, and `policy` the `restart` key. */
export type Trigger = 'start' | 'change' | 'restart' | 'policy' | 'dependency';

type OfRun = { run: Readonly<Run> };

interface TransitionFields {
  /** Setup is over, and the first run is requested if there is to be one. */
  opened: unknown;
  /** A save that calls for a run was seen, and its dwell has begun. */
  changing: { change: FileChange };
  /** These changes are acted on. `needsRun` is false if all are `reload_only`. */
  changed: { files: readonly FileChange[]; needsRun: boolean };
  /** These changes are dropped, as `on_busy` says. */
  ignored: { files: readonly FileChange[] };
  /** The dwell is over, whatever came of it. */
  debounced: unknown;
  /** `Lifecycle.held` or `Lifecycle.isBackingOff` has changed. */
  held: unknown;
  requested: { trigger: Trigger; files: readonly FileChange[]; isRestart: boolean };
  /** The requested run is held up by these dependencies, or blocked because they have failed. */
  waiting: { names: readonly string[]; isFirst: boolean };
  blocked: { names: readonly string[] };
  building: OfRun;
  built: OfRun & { outcome: Outcome };
  /** The previous app is getting its stop signal. */
  stopping: OfRun;
  /** The previous app got `reload_signal`, and belongs to this run from now on. */
  signalled: OfRun;
  starting: OfRun;
  /** The last step of `scripts`, which is the app, has a process. */
  launched: OfRun;
  output: OfRun & { isApp: boolean; stream: 'stdout' | 'stderr'; chunk: Buffer };
  /** A step prints to where reloader cannot read it, such as a terminal. */
  outputMissing: OfRun;
  /** What a Node app reports from inside. */
  message: OfRun & { message: AppMessage };
  /** The app has opened a port. `run.port` is the one that is taken to be its main one. */
  listening: OfRun;
  ready: OfRun;
  /** The app has taken so long to get ready that it may never. */
  overdue: OfRun;
  /** The `scripts` ended, by themselves or because they were stopped. */
  ended: OfRun & { outcome: Outcome };
  /** A run ended by itself and no other is pending. Without `run`, its turn in a queue was dropped. */
  finished: Partial<OfRun> & { outcome: Outcome };
  /** Every process is gone after a `halt`. */
  halted: unknown;
  /** Nothing starts from now on. */
  closed: unknown;
}

export type Transition<Type extends keyof TransitionFields = keyof TransitionFields> = {
  [Name in Type]: { readonly type: Name } & TransitionFields[Name];
}[Type];

/** Tells subscribers, synchronously and in order, of each step in a profile's lifecycle. */
export class Transitions {
  /** Awaited before the previous app is stopped for a new run. */
  readonly beforeStop: (() => Promise<void>)[] = [];
  /** Awaited before the app is launched. */
  readonly beforeLaunch: (() => Promise<void>)[] = [];
  private readonly listeners = new Set<(transition: Transition) => void>();

  /** Returns a way to unsubscribe. */
  subscribe(listener: (transition: Transition) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  on<Type extends keyof TransitionFields>(
    types: Type | readonly Type[],
    listener: (transition: Transition<Type>) => void,
  ): () => void {
    const wanted: readonly string[] = [types].flat();
    return this.subscribe((each) => wanted.includes(each.type) && listener(each as never));
  }

  /** Resolves at the next transition of one of these types. */
  next<Type extends keyof TransitionFields>(...types: Type[]): Promise<Transition<Type>> {
    return new Promise((resolve) => {
      const unsubscribe = this.on(types, (transition) => {
        unsubscribe();
        resolve(transition);
      });
    });
  }

  publish(transition: Transition): void {
    for (const listener of [...this.listeners]) listener(transition);
  }
}
