import type { Unstamped } from '../events.ts';

/** Commentary for people. Its wording may change, so it is no event and stays out of `--json`. */
export interface Note {
  readonly type: 'note';
  readonly level: 'info' | 'debug';
  readonly profile?: string;
  readonly message: string;
}

export type Report = Unstamped | Note;
/** @param label The command of a `start` or `exit` event, as it is shown to people. */
export type Emit = (report: Report, label?: string) => void;

/** One-line messages on behalf of one profile. */
export type Log = Record<'debug' | 'info' | 'warning' | 'failure', (message: string) => void>;

export function createLog(emit: Emit, profile?: string): Log {
  const about = profile === undefined ? {} : { profile };
  return {
    debug: (message) => emit({ type: 'note', level: 'debug', ...about, message }),
    info: (message) => emit({ type: 'note', level: 'info', ...about, message }),
    warning: (message) => emit({ type: 'warning', ...about, message }),
    failure: (message) => emit({ type: 'failure', ...about, message }),
  };
}
