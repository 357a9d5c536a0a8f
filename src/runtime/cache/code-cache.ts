import { join } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { cacheDirectory } from './directory.ts';
import { fs } from './fs.ts';

const CHECKSUM_LENGTH = 40;

type Source = string | Buffer;

function sha1(data: Source): string {
  return process.getBuiltinModule('node:crypto').hash('sha1', data);
}

/** V8 checks neither that cached code is whole nor that it comes from the same source. */
function checksum(source: Source, code: Buffer): string {
  return sha1(sha1(source) + sha1(code));
}

/** V8's compiled code on disk, in one entry for each file. Any failure counts as a miss. */
export class CodeCache {
  private readonly directory = cacheDirectory();

  private entryOf(file: string): string | undefined {
    return this.directory && join(this.directory, sha1(`${file} ${process.version}`));
  }

  get(file: string, source: Source): Buffer | undefined {
    const entry = this.entryOf(file);
    const stored = entry && fs.existsSync(entry) && attempt(() => fs.readFileSync(entry));
    if (!stored) return undefined;
    const code = stored.subarray(CHECKSUM_LENGTH);
    const isWhole = stored.toString('latin1', 0, CHECKSUM_LENGTH) === checksum(source, code);
    return isWhole ? code : undefined;
  }

  set(file: string, source: Source, code: Buffer): void {
    const entry = this.entryOf(file);
    const stored = Buffer.concat([Buffer.from(checksum(source, code)), code]);
    if (entry) attempt(() => fs.writeFileSync(entry, stored, { mode: 0o600 }));
  }
}
