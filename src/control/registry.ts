// Each instance has an entry in a private directory: its socket, or on Windows a file that holds
// its pipe's name and secret. The entry's name says where the instance was started.
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, isAbsolute, join, resolve } from 'node:path';
import { attempt } from '../support/attempt.ts';
import { codeOf } from '../support/errors.ts';
import { IS_WINDOWS, upwardsFrom } from '../support/paths.ts';

/** macOS allows a socket's path 104 bytes, with the closing NUL. Node cuts a longer one silently. */
const LONGEST_DIRECTORY = 103 - '/0123456789abcdef-4294967295-abcd.sock'.length;
const ENTRY_NAME = /^([\da-f]{16})-([1-9]\d*)-\w+\.(?:sock|json)$/;

export interface RegistryEntry {
  readonly path: string;
  readonly pid: number;
  /** The hash of the directory where the instance was started. */
  readonly key: string;
}

/** The first choice ignores the environment, since an editor's often differs from a shell's. */
function candidates(): string[] {
  if (IS_WINDOWS) return [join(homedir(), 'AppData', 'Local', 'reloader', 'control')];
  const uid = process.geteuid?.();
  const parents = ['/tmp', `/run/user/${uid}`, process.env.XDG_RUNTIME_DIR ?? '', tmpdir()];
  const paths = parents.filter(isAbsolute).map((parent) => join(parent, `reloader-${uid}`));
  return [...new Set(paths)].filter((path) => Buffer.byteLength(path) <= LONGEST_DIRECTORY);
}

/** A link is judged by its own owner, so another user cannot point us at something of ours. */
function isOurs(path: string): boolean {
  return IS_WINDOWS || lstatSync(path).uid === process.geteuid?.();
}

function isOurDirectory(path: string): boolean {
  return lstatSync(path).isDirectory() && isOurs(path);
}

/** Makes the directory ours alone. Returns what stands in the way, if anything does. */
function claim(path: string): string | undefined {
  try {
    // On Windows it is inside the user's profile, which is private.
    if (!lstatSync(path, { throwIfNoEntry: false }))
      mkdirSync(path, { mode: 0o700, recursive: IS_WINDOWS });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') return `${path} cannot be made (${codeOf(error)})`;
  }
  try {
    if (!isOurDirectory(path)) return `${path} is not a directory of yours`;
    chmodSync(path, 0o700);
    return undefined;
  } catch (error) {
    return `${path} cannot be used (${codeOf(error)})`;
  }
}

/** Returns a directory that only this user can enter, or throws with the reasons why there is none. */
export function registryDirectory(): string {
  const reasons: string[] = [];
  for (const path of candidates()) {
    const reason = claim(path);
    if (!reason) return path;
    reasons.push(reason);
  }
  const remedy = IS_WINDOWS
    ? 'Check its permissions.'
    : 'Set XDG_RUNTIME_DIR to a short path that you can write to.';
  throw new Error(`${reasons.join(', and ')}. ${remedy}`);
}

/** FNV-1a, which unlike `node:crypto` takes no time to load. */
export function hash(text: string): string {
  let value = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text))
    value = BigInt.asUintN(64, (value ^ BigInt(byte)) * 0x100000001b3n);
  return value.toString(16).padStart(16, '0');
}

/** The one spelling of a directory, whatever links and letter case it was reached by. */
function canonical(directory: string): string {
  // This fails on some Windows drives.
  const path = attempt(() => realpathSync.native(directory)) ?? directory;
  return IS_WINDOWS ? path.toLowerCase() : path;
}

/** Containers can share /tmp and a pid, so the name has a random part too. */
export function entryName(cwd: string): string {
  const random = Math.random().toString(36).slice(2, 6).padEnd(4, '0');
  return `${hash(canonical(cwd))}-${process.pid}-${random}.${IS_WINDOWS ? 'json' : 'sock'}`;
}

function entriesIn(directory: string): RegistryEntry[] {
  const names = attempt(() => (isOurDirectory(directory) ? readdirSync(directory) : [])) ?? [];
  return names.flatMap((name) => {
    const [, key, pid] = ENTRY_NAME.exec(name) ?? [];
    return key ? [{ path: join(directory, name), pid: Number(pid), key }] : [];
  });
}

/** This user's entries, live or not. */
export function allEntries(): RegistryEntry[] {
  const entries = candidates().flatMap(entriesIn);
  // Two candidates can be one directory, as /tmp and /private/tmp are on macOS.
  const byName = new Map(entries.map((entry) => [basename(entry.path), entry]));
  return [...byName.values()].sort((a, b) => a.pid - b.pid);
}

/** Whether this is the root of a repository or worktree. A submodule is part of the one around it. */
function isCheckout(directory: string): boolean {
  const link = attempt(() => readFileSync(join(directory, '.git'), 'utf8'));
  if (link === undefined)
    return ['.git', '.hg', '.jj'].some((name) => existsSync(join(directory, name)));
  // Of the directories that such a file points to, only a worktree's has a `commondir`.
  const target = resolve(directory, link.replace(/^gitdir:/, '').trim());
  return existsSync(join(target, 'commondir')) || !/[\\/]modules[\\/]/.test(link);
}

/** The entries of a directory, then those of each directory above it, up to the checkout's root. */
export function entriesUpwards(cwd: string): RegistryEntry[][] {
  const entries = allEntries();
  const directories = upwardsFrom(canonical(cwd));
  return directories
    .slice(0, directories.findIndex(isCheckout) + 1 || undefined)
    .map(hash)
    .map((key) => entries.filter((entry) => entry.key === key));
}

/** Whether an entry is still there, and was not put there while the directory was open to others. */
export function isTrusted({ path }: RegistryEntry): boolean {
  return attempt(() => isOurs(path)) ?? false;
}

export function processExists(pid: number): boolean {
  return attempt(() => pid > 0 && process.kill(pid, 0)) ?? false;
}
