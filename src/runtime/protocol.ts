/** Set for the app's own process only. The preload removes it at once. */
export const ROLE_VARIABLE = 'RELOADER_ROLE';
export type Role = 'app' | 'standby';

/** Gives a standby the young generation that V8 would otherwise grow to, with pauses, as the app loads. */
export const HEAP_FLAG = '--min-semi-space-size';

/** From the app to reloader, as lines of JSON. */
export const REPORT_FD = 3;
/** From reloader to a standby, as lines of JSON. It is closed before the app runs. */
export const ORDER_FD = 4;

/** A call of `require`: the calling file, its argument, and the file that it came to. */
export type Requirement = readonly [parent: string, request: string, file: string];

/** What a run loaded, and so what the next one will probably load. */
export interface Loaded {
  readonly requirements: readonly Requirement[];
  readonly imports: readonly string[];
  readonly builtins: readonly string[];
  readonly isEsm: boolean;
}

export type Order =
  | { readonly type: 'prepare'; readonly loaded: Loaded }
  /** Files are changing: take them in while the dwell lasts, and last while the old app stops. */
  | { readonly type: 'refresh'; readonly isLast: boolean }
  /** `hasNewFiles` is what the watcher knows, for trees too large for the standby to check. */
  | { readonly type: 'check'; readonly hasNewFiles: boolean }
  | { readonly type: 'go'; readonly env: Readonly<Record<string, string | null>> };

export type Message =
  | { readonly type: 'loaded'; readonly loaded: Loaded }
  /** More files that the app depends on. They need not exist, and are not prepared. */
  | { readonly type: 'needs'; readonly files: readonly string[] }
  /** The app has finished starting, as far as its use of the CPU shows. */
  | { readonly type: 'up' }
  | { readonly type: 'prepared' }
  /** With a `doubt`, the standby must not be used. */
  | { readonly type: 'checked'; readonly doubt?: string };

/** Returns a listener for chunks of text that calls back with each whole line's value. */
export function jsonLines<Value>(listener: (value: Value) => void): (chunk: string) => void {
  let partial = '';
  return (chunk) => {
    const lines = (partial + chunk).split('\n');
    partial = lines.pop() ?? '';
    // An app that writes to a descriptor that it never opened must not bring us down.
    for (const line of lines.filter((text) => text.startsWith('{"type":'))) {
      let value: Value;
      try {
        value = JSON.parse(line);
      } catch {
        continue;
      }
      listener(value);
    }
  };
}
