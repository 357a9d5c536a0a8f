import { StringDecoder } from 'node:string_decoder';
import type { Job, Run } from '../lifecycle/run.ts';
import type { Transition } from '../lifecycle/transitions.ts';
import type { OutputChunk, RunOutput } from './protocol.ts';

const LOG_BYTES = 256 * 1024;
/** Earlier runs are kept too, since one may still be serving, or have crashed before a restart. */
const KEPT_RUNS = 3;

/** The end of one run's output. */
class RunLog {
  isPartial = false;
  /** A character can be split between two chunks of a stream. */
  readonly decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  private text = '';
  private isTruncated = false;

  constructor(readonly run: Run) {}

  append(text: string): void {
    this.text += text;
    if (this.text.length > LOG_BYTES * 2) this.trim();
  }

  private trim(): void {
    const bytes = Buffer.from(this.text);
    if (bytes.length <= LOG_BYTES) return;
    // The cut may fall inside a character.
    this.text = bytes.toString('utf8', bytes.length - LOG_BYTES).replace(/^\uFFFD{1,3}/, '');
    this.isTruncated = true;
  }

  read(): RunOutput {
    this.trim();
    const { run, text, isTruncated, isPartial } = this;
    return { run: run.id, text, truncated: isTruncated, partial: isPartial };
  }
}

/** Keeps what the last runs of each profile printed. */
export class RunLogs {
  private readonly logs = new Map<string, RunLog[]>();
  /** A run that is no longer kept may still print, and followers get that too. */
  private readonly byRun = new WeakMap<Run, RunLog>();
  /** After `reload_signal`, what an app prints belongs to a later run than the one that launched it. */
  private readonly byApp = new WeakMap<Job, RunLog>();
  private readonly followers = new Set<(chunk: OutputChunk) => void>();

  record(profile: string, transition: Transition): void {
    const { type } = transition;
    if (type === 'building' || type === 'starting') this.logOf(profile, transition.run);
    else if (type === 'launched' || type === 'signalled') this.assignApp(profile, transition.run);
    else if (type === 'outputMissing') this.logOf(profile, transition.run).isPartial = true;
    else if (type === 'output') {
      const { run } = transition;
      const log = (run.scripts && this.byApp.get(run.scripts)) ?? this.logOf(profile, run);
      this.append(profile, log, log.decoders[transition.stream].write(transition.chunk));
    } else if (type === 'message' && transition.message.type === 'output')
      this.append(profile, this.logOf(profile, transition.run), `${transition.message.text}`);
  }

  private assignApp(profile: string, run: Run): void {
    if (!run.scripts) return;
    const log = this.logOf(profile, run);
    if (this.byApp.get(run.scripts)?.isPartial) log.isPartial = true;
    this.byApp.set(run.scripts, log);
  }

  private logOf(profile: string, run: Run): RunLog {
    let log = this.byRun.get(run);
    if (log) return log;
    log = new RunLog(run);
    this.byRun.set(run, log);
    this.logs.set(profile, [...(this.logs.get(profile) ?? []), log].slice(-KEPT_RUNS));
    return log;
  }

  private append(profile: string, log: RunLog, text: string): void {
    log.append(text);
    for (const follower of this.followers)
      follower({ profile, run: log.run.id, text, truncated: false, partial: log.isPartial });
  }

  /** The output of a profile's run with this id, or of its latest. */
  of(profile: string, id?: number): RunOutput | undefined {
    return this.logs
      .get(profile)
      ?.findLast(({ run }) => id === undefined || run.id === id)
      ?.read();
  }

  /** The output of the last run that failed, while that is kept and is not the latest. */
  ofEarlierFailure(profile: string): RunOutput | undefined {
    const logs = this.logs.get(profile) ?? [];
    const failed = logs.findLast(({ run }) => run.outcome?.kind === 'failed');
    return failed === logs.at(-1) ? undefined : failed?.read();
  }

  /** Returns a way to unsubscribe. */
  subscribe(follower: (chunk: OutputChunk) => void): () => void {
    this.followers.add(follower);
    return () => void this.followers.delete(follower);
  }
}
