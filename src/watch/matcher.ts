import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Profile } from '../config/profile.ts';
import { IgnoreFiles } from './ignore-files.ts';
import { ancestors } from './paths.ts';
import { PatternList } from './patterns.ts';
import { ENV_FILE, type Reason, Root } from './root.ts';

export type Effect = 'none' | 'restart' | 'no_build' | 'reload_only';

export interface Verdict extends Reason {
  readonly effect: Effect;
}

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** The package.json that says how a folder's files are found and read. */
function manifestOf(folder: string): string | undefined {
  return [folder, ...ancestors(folder)].map((each) => join(each, 'package.json')).find(existsSync);
}

/** Decides what a change to a path means for one profile. All paths are absolute. */
export class Matcher {
  private readonly roots: readonly Root[];
  private readonly lists: Record<
    'patterns' | 'ignore' | 'outputs' | 'no_build' | 'reload_only',
    PatternList
  >;
  private readonly gitIgnored: IgnoreFiles;
  /** Files that count wherever they are, and the key that says so. */
  private readonly named = new Map<string, 'env_file' | 'program' | 'loaded'>();
  /** What to watch, whether it exists or not, and every folder above it. */
  private readonly targets = new Set<string>();
  private readonly onTheWay = new Set<string>();

  /** @param isOwn Whether reloader itself reads the file as config, or writes it. */
  constructor(
    private readonly profile: Profile,
    private readonly isOwn: (path: string) => boolean = () => false,
  ) {
    const { cwd } = profile;
    const list = (texts: readonly string[]): PatternList => PatternList.of(texts, profile);
    this.roots = profile.paths.map((entry) => new Root(entry, profile));
    this.lists = {
      patterns: list(profile.patterns),
      ignore: list(profile.ignore),
      outputs: list(profile.outputs),
      no_build: list(profile.no_build),
      reload_only: list(profile.reload_only),
    };
    this.gitIgnored = new IgnoreFiles(profile.ignore_files, cwd, cwd, true);
    for (const root of this.roots) this.aimAt(root.base);
    for (const file of this.roots.flatMap((root) => root.ignoreFiles.outerFiles())) {
      if (!this.roots.some((root) => root.base === dirname(file))) this.aimAt(file);
    }
    const program = profile.watch_program ? profile.scripts.at(-1)?.program : undefined;
    if (program) this.name(program, 'program');
    for (const file of profile.env_file) this.name(file, 'env_file');
  }

  private aimAt(path: string): void {
    this.targets.add(path);
    for (const folder of ancestors(path)) this.onTheWay.add(folder);
  }

  private name(path: string, key: 'env_file' | 'program' | 'loaded'): void {
    this.named.set(path, key);
    this.aimAt(path);
  }

  /** Takes note of files that the app loaded, and returns those that were not watched before. */
  addLoaded(files: readonly string[]): string[] {
    if (!this.profile.watch_program) return [];
    // Node reports real paths, and a project may be reached through a link.
    const real = realPath(this.profile.cwd);
    const own = files.filter((file) => !/[\\/]node_modules[\\/]/.test(file));
    const manifests = [...new Set(own.map(dirname))].flatMap((folder) => manifestOf(folder) ?? []);
    const added = [...new Set([...own, ...manifests])]
      .map((file) =>
        file.startsWith(`${real}/`) ? this.profile.cwd + file.slice(real.length) : file,
      )
      .filter((file) => !this.named.has(file))
      .filter((file) => this.judge(file).effect === 'none');
    for (const file of added) this.name(file, 'loaded');
    return added;
  }

  watched(): ReadonlySet<string> {
    return this.targets;
  }

  private forbids(path: string, isFolder: boolean): Reason | undefined {
    for (const key of ['ignore', 'outputs'] as const) {
      const rule = isFolder ? this.lists[key].hidesAll(path) : this.lists[key].match(path);
      if (rule) return { key, rule: rule.text };
    }
    return undefined;
  }

  private wanted(path: string, isFolder: boolean): Verdict | undefined {
    for (const key of ['reload_only', 'no_build', 'patterns'] as const) {
      const rule = this.lists[key].match(path, isFolder);
      if (rule) return { effect: key === 'patterns' ? 'restart' : key, key, rule: rule.text };
    }
    return undefined;
  }

  judge(path: string, isFolder = false): Verdict {
    if (this.isOwn(path)) return { effect: 'none', key: 'own' };
    const forbidden = this.forbids(path, isFolder);
    if (forbidden) return { effect: 'none', ...forbidden };
    const wanted = this.wanted(path, isFolder);
    const named = this.named.get(path);
    if (named && !isFolder) {
      // The browser cannot make up for a file that the server itself has read.
      return { effect: wanted?.effect === 'no_build' ? 'no_build' : 'restart', key: named };
    }
    if (isFolder && this.profile.ignore_dirs) return { effect: 'none', key: 'ignore_dirs' };
    const roots = this.roots.filter((root) => root.contains(path));
    const exact = roots.find((root) => root.base === path);
    if (exact && !isFolder) return wanted ?? { effect: 'restart', key: 'paths', rule: exact.entry };
    if (roots.length === 0) return { effect: 'none', key: 'paths' };
    const hidden = roots.map((root) => root.hides(path, isFolder));
    if (hidden.every(Boolean)) return { effect: 'none', ...(hidden[0] as Reason) };
    return wanted ?? { effect: 'none', key: 'patterns' };
  }

  /** Whether the path is something to watch, or lies above such a thing. */
  leadsToTarget(path: string): boolean {
    return this.onTheWay.has(path) || this.targets.has(path);
  }

  enters(folder: string): boolean {
    if (this.onTheWay.has(folder)) return true;
    const roots = this.roots.filter((root) => root.reaches(folder));
    return (
      roots.some((root) => root.base === folder || !root.hides(folder, true)) &&
      !this.forbids(folder, true)
    );
  }

  isIgnoreFile(path: string): boolean {
    return this.profile.ignore_files.some((name) => basename(name) === basename(path));
  }

  rereadIgnoreFiles(): void {
    this.gitIgnored.forget();
    for (const root of this.roots) root.ignoreFiles.forget();
  }

  /** Whether git ignores the file, which marks it as a build's work unless the user named it. */
  isGenerated(path: string): boolean {
    if (this.named.get(path) === 'env_file' || ENV_FILE.test(basename(path))) return false;
    if (this.roots.some((root) => root.base === path)) return false;
    return this.gitIgnored.match(path, false) !== undefined;
  }
}
