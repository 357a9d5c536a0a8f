import { readdirSync, readFileSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { basename, dirname, join, sep } from 'node:path';

/** Two writes this close together may get the same timestamps, so content must tell them apart. */
const RACY_MS = 50;
/** Some file systems keep whole seconds only. */
const COARSE_RACY_MS = 2500;
const MOST_EXTRA_FOLDERS = 1000;
const RESOLVABLE = /\.([cm]?[jt]s|[jt]sx|json|node)$/;

interface Entry {
  readonly stamp?: string;
  /** A file's content or a folder's names, if the stamp alone cannot be trusted. */
  readonly witness?: string;
}

interface Folder extends Entry {
  readonly inode?: number;
  readonly names: ReadonlySet<string>;
}

function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const statOf = (path: string): Stats | undefined =>
  attempt(() => statSync(path, { throwIfNoEntry: false }));
const contentOf = (path: string): string => attempt(() => readFileSync(path, 'latin1')) ?? '';
const stampOf = (stats?: Stats): string | undefined =>
  stats && `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}`;
const stemOf = (name: string): string => name.replace(RESOLVABLE, '').toLowerCase();

function changedSince(stats: Stats | undefined, time: number): boolean {
  return !stats || stats.ctimeMs > time - (stats.ctimeMs % 1000 === 0 ? COARSE_RACY_MS : RACY_MS);
}

function namesIn(folder: string): Set<string> {
  const entries = attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  return new Set(
    entries.map((entry) =>
      entry.isSymbolicLink()
        ? `${entry.name}\0${attempt(() => readlinkSync(join(folder, entry.name)))}`
        : entry.name + (entry.isDirectory() ? sep : ''),
    ),
  );
}

/** What a standby has taken from the disk, and whether the disk still agrees. */
export class Ledger {
  /** Whether some folders of the project went unnoted, for their number. */
  isPartial = false;
  private readonly files = new Map<string, Entry>();
  private readonly manifests = new Map<string, string>();
  private readonly manifestStamps = new Map<string, Entry>();
  private readonly folders = new Map<string, Folder>();
  /** A file or folder with one of these names could change what an import comes to. */
  private readonly stems = new Set(['node_modules', 'package', 'index', ...builtinModules]);
  private doubt?: string;

  private entryFor(path: string, stats: Stats | undefined): Entry {
    return {
      stamp: stampOf(stats),
      witness: changedSince(stats, Date.now()) ? contentOf(path) : undefined,
    };
  }

  private differs(path: string, { stamp, witness }: Entry): boolean {
    return (
      stampOf(statOf(path)) !== stamp || (witness !== undefined && witness !== contentOf(path))
    );
  }

  /** Notes a file that is about to be read. */
  noteFile(path: string): void {
    this.notePlace(path);
    this.files.set(path, this.entryFor(path, statOf(path)));
  }

  /** Notes a file that was read some time after `readAt`. If it may have changed since, it is stale. */
  noteRead(path: string, readAt: number): void {
    if (this.files.has(path)) return;
    this.notePlace(path, readAt);
    const stats = statOf(path);
    this.files.set(
      path,
      changedSince(stats, readAt) ? { stamp: 'unknown' } : { stamp: stampOf(stats) },
    );
  }

  /** Notes all that decides whether an import comes to this path, but not its content. */
  notePlace(path: string, readAt?: number): void {
    for (let step = path; step !== dirname(step); step = dirname(step)) {
      this.stems.add(stemOf(basename(step)));
      this.noteFolder(dirname(step), readAt);
    }
  }

  /** Notes a tree in which an alias or a link could come to stand for an import. */
  noteTree(root: string): void {
    const queue = [root];
    for (const folder of queue) {
      this.noteFolder(folder);
      for (const name of this.folders.get(folder)?.names ?? []) {
        if (!name.endsWith(sep) || name.startsWith('.') || name === `node_modules${sep}`) continue;
        if (queue.length < MOST_EXTRA_FOLDERS) queue.push(join(folder, name.slice(0, -1)));
        else this.isPartial = true;
      }
    }
  }

  private readFolder(path: string): Folder {
    const stats = statOf(path);
    const witness = changedSince(stats, Date.now()) ? '' : undefined;
    return { stamp: stampOf(stats), witness, inode: stats?.ino, names: namesIn(path) };
  }

  private noteFolder(path: string, readAt?: number): void {
    if (this.folders.has(path)) return;
    const folder = this.readFolder(path);
    this.folders.set(path, folder);
    const has = (name: string): boolean =>
      folder.names.has(name) ||
      folder.names.has(name + sep) ||
      [...folder.names].some((other) => other.startsWith(`${name}\0`));
    if (has('package.json')) {
      const manifest = join(path, 'package.json');
      const stats = statOf(manifest);
      if (readAt !== undefined && changedSince(stats, readAt)) this.doubt ??= `${manifest} changed`;
      this.manifestStamps.set(manifest, this.entryFor(manifest, stats));
      this.manifests.set(manifest, contentOf(manifest));
    }
    if (has('node_modules')) this.noteFolder(join(path, 'node_modules'));
    if (basename(path) !== 'node_modules') return;
    for (const name of folder.names) {
      if (name.startsWith('@') && name.endsWith(sep))
        this.noteFolder(join(path, name.slice(0, -1)));
    }
  }

  private matters(folder: string, name: string): boolean {
    const [plain = '', target] = name.replace(/[\\/]$/, '').split('\0');
    // Editors mark a file that is open with a hidden link.
    if (plain.startsWith('.')) return this.stems.has(stemOf(plain));
    return (
      target !== undefined ||
      /node_modules([\\/]@[^\\/]+)?$/.test(folder) ||
      this.stems.has(stemOf(plain))
    );
  }

  /** Why imports might no longer come to the same files, if they might. */
  structuralChange(skips: (path: string) => boolean): string | undefined {
    if (this.doubt) return this.doubt;
    for (const [path, entry] of this.manifestStamps) {
      if (!skips(path) && this.differs(path, entry) && contentOf(path) !== this.manifests.get(path))
        return `${path} changed`;
    }
    for (const [path, before] of this.folders) {
      if (skips(path) || (before.witness === undefined && stampOf(statOf(path)) === before.stamp))
        continue;
      const now = this.readFolder(path);
      if (now.inode !== before.inode && path === process.cwd()) return `${path} was replaced`;
      const moved = [...now.names, ...before.names].filter(
        (name) => now.names.has(name) !== before.names.has(name),
      );
      const culprit = moved.find((name) => this.matters(path, name));
      if (culprit) return `${join(path, culprit.split('\0')[0] ?? '')} appeared or went`;
      this.folders.set(path, now);
    }
    return undefined;
  }

  /** The noted files that have changed. They are no longer noted afterwards. */
  takeStale(skips: (path: string) => boolean): string[] {
    const stale = [...this.files]
      .filter(([path, entry]) => !skips(path) && this.differs(path, entry))
      .map(([path]) => path);
    for (const path of stale) this.files.delete(path);
    return stale;
  }
}
