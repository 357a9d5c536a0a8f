import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { attempt } from '../../support/attempt.ts';
import { cacheDirectory } from './directory.ts';
import { fs } from './fs.ts';

export function digest(text: string): string {
  return process.getBuiltinModule('node:crypto').hash('sha1', text);
}

/**
 * JSON values on disk. Each name has one file, which holds the value for its latest key, so edits do
 * not make the cache grow. Any failure counts as a miss.
 */
export class Store {
  private readonly directory = cacheDirectory();

  /** @param version Entries that another version wrote are not used. */
  constructor(private readonly version: string) {}

  /** Covers the value as well as the key, which exposes a damaged file. */
  private checksum(key: string, json: string): string {
    return digest(`${this.version}\0${key}\0${json}`);
  }

  get<Value>(name: string, key: string): Value | undefined {
    if (!this.directory) return undefined;
    const file = join(this.directory, digest(name));
    const text = fs.existsSync(file) ? attempt(() => fs.readFileSync(file, 'utf8')) : undefined;
    const [checksum, json = ''] = text?.split('\n') ?? [];
    return checksum && checksum === this.checksum(key, json) ? JSON.parse(json) : undefined;
  }

  set(name: string, key: string, value: object): void {
    if (!this.directory) return;
    const file = join(this.directory, digest(name));
    const temporary = `${file}.${process.pid}-${threadId}`;
    const json = JSON.stringify(value);
    try {
      fs.writeFileSync(temporary, `${this.checksum(key, json)}\n${json}`, { mode: 0o600 });
      fs.renameSync(temporary, file);
    } catch {
      attempt(() => fs.unlinkSync(temporary));
    }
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
