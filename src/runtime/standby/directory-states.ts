import { type Dirent, lstatSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import type { FileState } from '../../support/file-state.ts';
import { stateAt } from '../trace/fs/disk.ts';
import { FileStates, isStillAs, mayHaveChangedSince } from './file-states.ts';

const MOST_EXTRA_DIRECTORIES = 1000;
/** What Node takes from a package.json. It reads each once, and cannot be made to forget. */
const RESOLVED_FIELDS = ['name', 'type', 'main', 'exports', 'imports'];
const PACKAGES = /[\\/]node_modules([\\/]|$)/;
const LINK = 'link ';

/** For each name: "file", "directory", or `LINK` and the real path that a link leads to. */
type Listing = ReadonlyMap<string, string>;

interface ListedDirectory {
  /** Absent if the listing may change while the state does not. */
  readonly state?: FileState;
  readonly listing: Listing;
}

interface TreeChanges {
  /** Why Node's own caches may be wrong now, which nothing but a new process can fix. */
  readonly staleReason?: string;
  /** The project's files and directories that have appeared or gone. */
  readonly moved: readonly string[];
}

function entryKind(directory: string, entry: Dirent): string {
  if (!entry.isSymbolicLink()) return entry.isDirectory() ? 'directory' : 'file';
  // Node cannot have followed a link to nothing, such as an editor's lock.
  const target = attempt(() => realpathSync.native(join(directory, entry.name)));
  return target ? LINK + target : 'file';
}

function readDirectory(path: string): ListedDirectory {
  const state = stateAt(path);
  const entries = attempt(() => readdirSync(path, { withFileTypes: true })) ?? [];
  const listing = new Map(entries.map((entry) => [entry.name, entryKind(path, entry)]));
  // A link may lead to another link, which can change while this directory does not.
  const hasLinks = !PACKAGES.test(path) && entries.some((entry) => entry.isSymbolicLink());
  const isTrusted = !hasLinks && !mayHaveChangedSince(state, Date.now());
  return { state: isTrusted ? state : undefined, listing };
}

function resolvedFieldsOf(manifest: string): string | undefined {
  return attempt(() => {
    const fields = JSON.parse(readFileSync(manifest, 'utf8').trimStart());
    return JSON.stringify(RESOLVED_FIELDS.map((name) => fields[name]));
  });
}

/** The directories and package.json files that decided how the standby's imports were resolved. */
export class DirectoryStates {
  /** Whether the project has too many directories to record them all. */
  isPartial = false;
  private readonly directories = new Map<string, ListedDirectory>();
  private readonly manifestFiles = new FileStates();
  private readonly manifestFields = new Map<string, string | undefined>();
  private readonly roots = new Set<string>();
  private staleReason?: string;

  get manifests(): string[] {
    return [...this.manifestFields.keys()];
  }

  /** Records the directories above a file. With `readAt`, Node may have read them since then. */
  recordAbove(path: string, readAt?: number): void {
    for (let step = dirname(path); !this.directories.has(step); step = dirname(step))
      this.record(step, readAt);
  }

  /** Records a tree in which a new file could take over an alias. */
  recordBelow(root: string): void {
    if (this.roots.has(root) || PACKAGES.test(root)) return;
    this.roots.add(root);
    this.recordAbove(root);
    const queue = [root];
    for (const directory of queue) {
      for (const [name, kind] of this.record(directory).listing) {
        if (kind !== 'directory' || name.startsWith('.') || name === 'node_modules') continue;
        if (queue.length < MOST_EXTRA_DIRECTORIES) queue.push(join(directory, name));
        else this.isPartial = true;
      }
    }
  }

  private record(path: string, readAt?: number): ListedDirectory {
    const known = this.directories.get(path);
    if (known) return known;
    const directory = readDirectory(path);
    this.directories.set(path, directory);
    for (const [name, kind] of directory.listing) {
      const link = readAt && kind.startsWith(LINK) && attempt(() => lstatSync(join(path, name)));
      if (link && mayHaveChangedSince(link, readAt))
        this.staleReason ??= `${join(path, name)} changed`;
      const isScope = name.startsWith('@') && basename(path) === 'node_modules';
      if (name === 'package.json') this.recordManifest(join(path, name), readAt);
      else if (name === 'node_modules' || isScope) this.record(join(path, name));
    }
    return directory;
  }

  private recordManifest(path: string, readAt?: number): void {
    if (readAt !== undefined && mayHaveChangedSince(stateAt(path), readAt))
      this.staleReason ??= `${path} changed`;
    this.manifestFiles.recordBeforeRead(path);
    this.manifestFields.set(path, resolvedFieldsOf(path));
  }

  /** Whether Node may have cached something that this entry's arrival or removal makes wrong. */
  private invalidatesNode(path: string, now?: string, before?: string): boolean {
    const name = basename(path);
    // Node remembers the real path of whatever was there.
    if (before && [now, before].some((kind) => kind?.startsWith(LINK))) return true;
    // Tools keep hidden caches among the packages.
    if (name.startsWith('.')) return this.directories.has(path);
    return name === 'package.json' || PACKAGES.test(path);
  }

  /** Compares with the disk. Without a `staleReason`, the new state is recorded. */
  update(skips: (path: string) => boolean): TreeChanges {
    const stale = (staleReason: string): TreeChanges => ({ staleReason, moved: [] });
    if (this.staleReason) return stale(this.staleReason);
    for (const [path, fields] of this.manifestFields) {
      if (!skips(path) && !this.manifestFiles.isCurrent(path) && resolvedFieldsOf(path) !== fields)
        return stale(`${path} changed`);
    }
    const moved: string[] = [];
    const updated = new Map<string, ListedDirectory>();
    for (const [path, before] of this.directories) {
      if (skips(path) || (before.state && isStillAs(before.state, path))) continue;
      const now = readDirectory(path);
      for (const name of new Set([...now.listing.keys(), ...before.listing.keys()])) {
        const kinds = [now.listing.get(name), before.listing.get(name)] as const;
        if (kinds[0] === kinds[1]) continue;
        const entry = join(path, name);
        if (this.invalidatesNode(entry, ...kinds))
          return stale(`${entry} appeared, went or leads elsewhere`);
        moved.push(entry);
      }
      updated.set(path, now);
    }
    for (const [path, directory] of updated) this.directories.set(path, directory);
    // Files that arrive in a new directory later in the dwell must be noticed too.
    for (const path of moved) {
      const isDirectory = updated.get(dirname(path))?.listing.get(basename(path)) === 'directory';
      const isInRoot = [...this.roots].some((root) => path.startsWith(root + sep));
      if (isDirectory && isInRoot && !basename(path).startsWith('.')) this.recordBelow(path);
    }
    return { moved };
  }
}
