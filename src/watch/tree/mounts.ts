import { readFileSync, type Stats, statfsSync } from 'node:fs';
import { basename } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { ancestors, resolveLinks } from '../paths.ts';

/** The file systems that another machine can change without Linux's knowledge, by `statfs` type. */
const SHARED = new Map([
  [0x01021997, '9p'],
  [0x6969, 'NFS'],
  [0x517b, 'SMB'],
  [0xff534d42, 'SMB'],
  [0xfe534d42, 'SMB'],
  [0x00c36400, 'Ceph'],
  [0x786f4256, 'vboxsf'],
  [0x7c7c6673, 'Parallels'],
  [0xbacbacbc, 'vmhgfs'],
  [0x65735546, 'FUSE'],
]);
/** These FUSE file systems are local, or are Docker Desktop's, which passes on the host's events. */
const FUSE_WITH_EVENTS = /fuseblk|overlayfs|cryptfs|encfs|grpcfuse|osxfs/;

/** The type of each mount, by its path. */
function readMounts(): Map<string, string> {
  const table = attempt(() => readFileSync('/proc/self/mounts', 'utf8')) ?? '';
  const decode = (text: string): string =>
    text.replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
  const rows = [...table.matchAll(/^\S* (\S+) (\S+)/gm)];
  return new Map(rows.map(([, path = '', type = '']) => [decode(path), type]));
}

/** Finds the places on Linux where a watch on a directory does not see every change. */
export class Mounts {
  private readonly types = readMounts();
  readonly points = [...this.types.keys()];
  /** Few files have the name of a mount point, and the others need no look at their real path. */
  private readonly names = new Set(this.points.map((path) => basename(path)));
  private readonly byDevice = new Map<number, string | undefined>();

  /** A hard link, or a file that Docker's `-v file:file` mounts, can be edited in another directory. */
  needsOwnWatch(path: string, stats: Stats): boolean {
    if (!stats.isFile()) return false;
    return (
      stats.nlink > 1 || (this.names.has(basename(path)) && this.types.has(resolveLinks(path)))
    );
  }

  /** The type of this path's file system, if it can change without sending an event. */
  silentFileSystem(path: string, { dev }: Stats): string | undefined {
    if (!this.byDevice.has(dev)) {
      const name = SHARED.get((attempt(() => statfsSync(path).type) ?? 0) >>> 0);
      this.byDevice.set(dev, name && !FUSE_WITH_EVENTS.test(this.typeOf(path)) ? name : undefined);
    }
    return this.byDevice.get(dev);
  }

  private typeOf(path: string): string {
    const real = resolveLinks(path);
    return [real, ...ancestors(real)].map((step) => this.types.get(step)).find(Boolean) ?? '';
  }
}
