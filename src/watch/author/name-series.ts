import { extname } from 'node:path';
import type { FileChange } from '../../events.ts';

/** A time, or a long number. */
const STAMP = /\d{6}|\d\d[-_:.]\d\d[-_:.]\d\d/;
const RANDOM_NAME_LENGTH = 6;

const depthOf = (path: string): number => path.split('/').length;

/** One file that changes in run after run, or files such as `log-1.toml` and `log-2.toml`. */
export class NameSeries {
  private constructor(
    private readonly last: FileChange,
    private readonly prefix: string,
    /** Unset while the name has not varied. */
    private readonly suffix?: string,
  ) {}

  /** The paths are relative. */
  static of(change: FileChange): NameSeries {
    return new NameSeries(change, change.path);
  }

  get varies(): boolean {
    return this.suffix !== undefined;
  }

  /** Whether a program seems to have made up the names. */
  get isStamped(): boolean {
    const { path } = this.last;
    const varying = path.slice(this.prefix.length, path.length - (this.suffix?.length ?? 0));
    return STAMP.test(varying) || varying.length >= RANDOM_NAME_LENGTH;
  }

  /** As a pattern. */
  get text(): string {
    return this.varies ? `${this.prefix}*${this.suffix}` : this.prefix;
  }

  private isAlike({ path, event }: FileChange): boolean {
    const { last } = this;
    const isSameKind = extname(path) === extname(last.path) && depthOf(path) === depthOf(last.path);
    return isSameKind && event === last.event && event !== 'modified';
  }

  includes(change: FileChange): boolean {
    if (this.suffix === undefined) return change.path === this.prefix;
    const { path } = change;
    return this.isAlike(change) && path.startsWith(this.prefix) && path.endsWith(this.suffix);
  }

  /** The series with one more member, if that could be one. */
  extend(change: FileChange): NameSeries | undefined {
    if (this.includes(change)) return new NameSeries(change, this.prefix, this.suffix);
    if (!this.isAlike(change)) return undefined;
    let { prefix, suffix = prefix } = this;
    while (!change.path.startsWith(prefix)) prefix = prefix.slice(0, -1);
    while (!change.path.endsWith(suffix)) suffix = suffix.slice(1);
    // The digits that two times share will change as well.
    prefix = prefix.replace(/\d[\d_:.TZ-]*$/, '');
    return new NameSeries(change, prefix, suffix.replace(/^[\d_:.-]*\d/, ''));
  }
}
