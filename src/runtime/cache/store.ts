import { existsSync, readFileSync, renameSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { attempt } from '../../support/attempt.ts';
import { cacheDirectory } from './directory.ts';

const CHECKSUM_LENGTH = 40;

type Data = string | Buffer;

export function digest(data: Data): string {
  return process.getBuiltinModule('node:crypto').hash('sha1', data);
}

/**
 * A cache on disk. Each name has one file, which holds the value for its latest key, so edits do
 * not make the cache grow. Any failure counts as a miss.
 */
export class Store {
  private readonly directory = cacheDirectory();

  /** @param version Entries that another version wrote are not used. */
  constructor(private readonly version: string) {}

  /** It covers the value too, because V8 would run compiled code from a damaged file. */
  private checksum(key: Data, value: Data): string {
    return digest(this.version + digest(key) + digest(value));
  }

  private read<Stored>(name: string, readFile: (file: string) => Stored): Stored | undefined {
    const file = this.directory && join(this.directory, digest(name));
    return file && existsSync(file) ? attempt(() => readFile(file)) : undefined;
  }

  private write(name: string, data: Data): void {
    if (!this.directory) return;
    const file = join(this.directory, digest(name));
    const temporary = `${file}.${process.pid}-${threadId}`;
    try {
      writeFileSync(temporary, data, { encoding: 'utf8', mode: 0o600 });
      renameSync(temporary, file);
    } catch {
      attempt(() => unlinkSync(temporary));
    }
  }

  /** Only for use before the app runs, as `readFileSync` calls patchable functions for a Buffer. */
  getBytes(name: string, key: Data): Buffer | undefined {
    const stored = this.read(name, (file) => readFileSync(file));
    const value = stored?.subarray(CHECKSUM_LENGTH);
    const checksum = stored?.toString('latin1', 0, CHECKSUM_LENGTH);
    return value && checksum === this.checksum(key, value) ? value : undefined;
  }

  setBytes(name: string, key: Data, value: Buffer): void {
    this.write(name, Buffer.concat([Buffer.from(this.checksum(key, value)), value]));
  }

  get<Value>(name: string, key: string): Value | undefined {
    const stored = this.read(name, (file) => readFileSync(file, 'utf8'));
    const json = stored?.slice(CHECKSUM_LENGTH);
    return json && stored?.startsWith(this.checksum(key, json)) ? JSON.parse(json) : undefined;
  }

  set(name: string, key: string, value: object): void {
    const json = JSON.stringify(value);
    this.write(name, this.checksum(key, json) + json);
  }

  /** The stored value, or else the computed one, which is then stored. */
  remember<Value extends object>(name: string, key: string, compute: () => Value): Value {
    const stored = this.get<Value>(name, key);
    if (stored) return stored;
    const value = compute();
    this.set(name, key, value);
    return value;
  }
}
