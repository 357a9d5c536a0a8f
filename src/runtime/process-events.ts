// Node emits these events through `process.emit`. We observe them there and add no listeners,
// because the app can count listeners, remove them, and run into their limit.

interface Events {
  exit: [code: number];
  uncaughtExceptionMonitor: [error: Error];
  newListener: [event: string | symbol];
  removeListener: [event: string | symbol];
}

type EventObserver = (...args: never) => void;
type ProcessEmit = (this: unknown, event: string, ...args: unknown[]) => boolean;

const observers = new Map<string, EventObserver[]>();
const prototype: { emit: ProcessEmit } = Object.getPrototypeOf(process);
/** Another of our preloads may have been here first. Otherwise the method is inherited. */
const previous = Object.hasOwn(prototype, 'emit')
  ? { emit: prototype.emit }
  : Object.getPrototypeOf(prototype);

function notify(event: string, args: unknown[]): void {
  for (const observer of observers.get(event) ?? []) Reflect.apply(observer, undefined, args);
}

const emit: ProcessEmit = function emit(event, ...args) {
  notify(event, args);
  try {
    return previous.emit.call(this, event, ...args);
  } finally {
    if (event === 'exit') notify(event, args);
  }
};
Object.defineProperty(prototype, 'emit', { value: emit, writable: true, configurable: true });

/**
 * Calls back before the app's listeners of an event. For `exit` it also calls back after them, as
 * they may load modules and write files.
 */
export function onProcessEvent<Event extends keyof Events>(
  event: Event,
  observer: (...args: Events[Event]) => void,
): void {
  observers.set(event, [...(observers.get(event) ?? []), observer]);
}
