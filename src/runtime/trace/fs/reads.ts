import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { dirname } from 'node:path';
import { type FileState, isRegularFile } from '../../../support/file-state.ts';
import { isInstalled } from '../../../support/paths.ts';
import { send } from '../../channel.ts';
import { commonJs } from '../../internals/commonjs.ts';
import { onProcessEvent } from '../../process-events.ts';
import { LISTEN_CHANNEL } from '../listening.ts';
import { type AnyFunction, isCalledByLoader } from '../patch.ts';
import { isVirtual, stateAt, toPath } from './disk.ts';

/** Time is counted in ticks of a timer, so that a start which blocks the thread takes only one. */
const TICK_MS = 100;
const TICKS_AFTER_LISTENING = 2;
const TICKS_WITHOUT_LISTENING = 10;
/** An app that listens later than that was still starting, such as while it awaited a database. */
const TICKS_TO_AWAIT_LISTENING = 300;
const MAX_FILES = 2000;
const REQUEST_CHANNEL = 'http.server.request.start';

/** Reports the files that this thread reads as it starts. The start ends when it serves requests. */
export class ReadTracer {
  private isStarting = true;
  /** The files that were read, and the directories above them. */
  readonly paths = new Set<string>();
  /** Reads that are reported only if the app goes on to listen. */
  private readonly late = new Map<string, FileState | undefined>();
  private filesLeft = MAX_FILES;
  private ticks = 0;
  private lastTick = TICKS_TO_AWAIT_LISTENING;
  private isListening = false;

  start(): void {
    const listened = (): void => {
      if (!this.isListening) this.lastTick = this.ticks + TICKS_AFTER_LISTENING;
      this.isListening = true;
      for (const [path, state] of this.late) send({ type: 'read', path, state });
      this.late.clear();
    };
    const finish = (): void => {
      this.isStarting = false;
      this.late.clear();
      clearInterval(timer);
      // Unsubscribing while the channel publishes would skip its next subscriber.
      process.nextTick(() => {
        unsubscribe(LISTEN_CHANNEL, listened);
        unsubscribe(REQUEST_CHANNEL, finish);
      });
    };
    const timer = setInterval(() => ++this.ticks >= this.lastTick && finish(), TICK_MS).unref();
    subscribe(LISTEN_CHANNEL, listened);
    subscribe(REQUEST_CHANNEL, finish);
    // Even a late read may have caused a crash, so it is reported at the exit.
    onProcessEvent('exit', listened);
  }

  /** @param callee The patched function that the app has called. */
  note(argument: unknown, callee: AnyFunction): void {
    if (!this.isStarting || this.filesLeft === 0) return;
    if (typeof argument === 'string' && isInstalled(argument)) return;
    const path = toPath(argument);
    if (!path || this.paths.has(path) || isInstalled(path)) return;
    // The first two tests spare most reads the cost of the third.
    if (isVirtual(path) || commonJs._cache[path] || isCalledByLoader(callee)) return;
    const state = stateAt(path);
    if (state && !isRegularFile(state)) return;
    this.filesLeft--;
    for (let above = path; !this.paths.has(above); above = dirname(above)) this.paths.add(above);
    if (!this.isListening && this.ticks >= TICKS_WITHOUT_LISTENING) this.late.set(path, state);
    else send({ type: 'read', path, state });
  }
}
