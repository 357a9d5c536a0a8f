import { constants } from 'node:fs';
import { dirname } from 'node:path';
import { contentOf, listBelow, statOf } from './disk.ts';
import { type Data, type Effect, MAX_CHECKSUM_BYTES } from './written-file.ts';

/** A path that a call changes, and how. */
export type Target = readonly [path: string, effect: Effect];

/** A file that the app has open for writing. */
export interface OpenFile {
  path: string;
  readonly effect: Effect;
}

export interface CallContext {
  pathOf(this: void, argument: unknown): string | undefined;
  /** The open file behind a descriptor or a `FileHandle`. */
  openFile(handle: unknown): OpenFile | undefined;
  isInWatchedDirectory(path: string): boolean;
  readonly countsDirectories: boolean;
}

export type Describe = (args: readonly unknown[], context: CallContext) => readonly Target[];

const NONE: readonly Target[] = [];
export const EDITS: Effect = { isInPlace: true };
export const APPENDS: Effect = { isInPlace: true, appends: true };
const REPLACES: Effect = { isInPlace: false };

const { O_WRONLY, O_RDWR, O_APPEND, O_TRUNC } = constants;

export type Access = Record<'reads' | 'writes' | 'appends' | 'truncates', boolean>;

/** What the flags of `open` allow. */
export function accessOf(flags: unknown): Access {
  if (typeof flags === 'number') {
    return {
      reads: !(flags & (O_WRONLY | O_TRUNC)),
      writes: Boolean(flags & (O_WRONLY | O_RDWR)),
      appends: Boolean(flags & O_APPEND),
      truncates: Boolean(flags & O_TRUNC),
    };
  }
  const text = typeof flags === 'string' ? flags : 'r';
  const appends = text.includes('a');
  return {
    reads: text.includes('r') || (appends && text.includes('+')),
    writes: text !== 'r' && /[wa+]/.test(text),
    appends,
    truncates: text.includes('w'),
  };
}

/** The data of `writeFile` or `appendFile`, if its bytes are known without converting it. */
function dataOf(args: readonly unknown[]): Data | undefined {
  const data = args[1];
  const options = args[2];
  if (ArrayBuffer.isView(data)) return data as Data;
  const encoding = typeof options === 'string' ? options : (options as Options)?.encoding;
  const isUtf8 = !encoding || encoding === 'utf8' || encoding === 'utf-8';
  return typeof data === 'string' && isUtf8 ? data : undefined;
}

/** How many bytes a call has written: `write` returns the number, and `appendFile` takes them all. */
export function bytesWritten(args: readonly unknown[], result: unknown): number {
  if (typeof result === 'number') return result;
  if (result) return (result as { bytesWritten: number }).bytesWritten;
  const data = dataOf(args);
  return data === undefined ? Number.NaN : Buffer.byteLength(data);
}

type Options = { encoding?: unknown; flag?: unknown } | undefined;

const at = (path: string | undefined, effect: Effect): readonly Target[] =>
  path ? [[path, effect]] : NONE;

function writesData(defaultFlag: 'w' | 'a'): Describe {
  return (args, context) => {
    const open = context.openFile(args[0]);
    if (open) return [[open.path, open.effect]];
    const flag = (args[2] as Options)?.flag ?? defaultFlag;
    if (flag === 'w' || flag === 'wx')
      return at(context.pathOf(args[0]), { isInPlace: true, content: dataOf(args) });
    return at(context.pathOf(args[0]), flag === 'a' ? APPENDS : EDITS);
  };
}

/** The `position` argument of `write` or `writev`, in any of their signatures. */
function positionOf([, data, third, , fifth]: readonly unknown[]): unknown {
  if (!ArrayBuffer.isView(data)) return third;
  return typeof third === 'object' && third ? (third as { position?: unknown }).position : fifth;
}

const writesDescriptor: Describe = (args, context) => {
  const open = context.openFile(args[0]);
  if (!open) return NONE;
  const seeks = open.effect.cursor && /^(number|bigint)$/.test(typeof positionOf(args));
  return [[open.path, seeks ? EDITS : open.effect]];
};

const edits: Describe = ([file], context) =>
  at(context.openFile(file)?.path ?? context.pathOf(file), EDITS);

/** The destination of a copy or a rename, which gets the source's content. */
function receives(source: string, destination: string, context: CallContext): Target[] {
  const stats = statOf(source);
  const isWatched = context.isInWatchedDirectory(destination);
  const isSmall = isWatched && stats?.isFile() && stats.size <= MAX_CHECKSUM_BYTES;
  const below = isWatched ? listBelow(source) : [];
  return [
    [destination, { isInPlace: false, content: isSmall ? contentOf(source) : undefined }],
    ...below.map((name): Target => [destination + name, REPLACES]),
  ];
}

function removesTree(path: string | undefined, context: CallContext): Target[] {
  if (!path) return [];
  const below = context.isInWatchedDirectory(path) ? listBelow(path) : [];
  return ['', ...below].map((name) => [path + name, REPLACES]);
}

function between(describe: (from: string, to: string, context: CallContext) => Target[]): Describe {
  return (args, context) => {
    const [from, to] = [context.pathOf(args[0]), context.pathOf(args[1])];
    return from && to ? describe(from, to, context) : NONE;
  };
}

const makesDirectory: Describe = ([directory], context) => {
  const targets: Target[] = [];
  let path = context.countsDirectories ? context.pathOf(directory) : undefined;
  for (; path && path !== dirname(path) && !statOf(path); path = dirname(path))
    targets.push([path, REPLACES]);
  return targets;
};

/** What each function of `fs` changes, in its sync, callback and promise forms alike. */
export const WRITING_CALLS: Readonly<Record<string, Describe>> = {
  writeFile: writesData('w'),
  appendFile: writesData('a'),
  write: writesDescriptor,
  writev: writesDescriptor,
  truncate: edits,
  ftruncate: edits,
  chmod: edits,
  fchmod: edits,
  chown: edits,
  fchown: edits,
  utimes: edits,
  futimes: edits,
  unlink: ([file], context) => at(context.pathOf(file), REPLACES),
  rm: ([path], context) => removesTree(context.pathOf(path), context),
  rmdir: ([path], context) => removesTree(context.pathOf(path), context),
  mkdir: makesDirectory,
  rename: between((from, to, context) => [
    ...removesTree(from, context),
    ...receives(from, to, context),
  ]),
  copyFile: between(receives),
  // Its options can leave an existing file as it is, so nothing is expected of the content.
  cp: between((from, to, context) => receives(from, to, context).map(([path]) => [path, REPLACES])),
  link: between((from, to) => [
    [from, EDITS],
    [to, REPLACES],
  ]),
  symlink: ([, link], context) => at(context.pathOf(link), REPLACES),
};
