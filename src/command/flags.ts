import { ReloaderError } from '../support/errors.ts';
import { closeMatch } from '../support/suggest.ts';
import { takeNodeFlag } from './node/flags.ts';

export interface FlagSpec {
  /** Every spelling, with its dashes. */
  readonly names: readonly string[];
  /** Further spellings, which help does not list beside the others. */
  readonly aliases?: readonly string[];
  /** What its value is called. Without this it takes none. */
  readonly value?: string;
  /** Makes the value optional: it follows `=`, or is the next word if that has this shape. */
  readonly optional?: RegExp;
}

/** How a tool reads its command line. `util.parseArgs` knows only one of these ways. */
interface Syntax {
  /** Flags are read after plain words too, and unknown flags are plain words. */
  readonly anywhere?: boolean;
  /** As in Go, `-name` and `--name` are the same. */
  readonly anyDashes?: boolean;
  /** `-qc` is `-q -c`, and `-d0` is `-d 0`. */
  readonly combines?: boolean;
  /** A flag after which everything is a plain word. */
  readonly last?: string;
  /** Whether an unknown flag is one to pass on to Node. */
  readonly isForNode?: (word: string) => boolean;
}

export interface Flag<Key extends string> {
  readonly key: Key;
  /** As it was typed. */
  readonly name: string;
  readonly value?: string;
}

export class Scan<Key extends string> {
  readonly flags: Flag<Key>[] = [];
  readonly words: string[] = [];
  /** The flags that are passed on to Node, with their values. */
  readonly nodeArgs: string[] = [];
  /** How many of the words came before `--`, if there was one. */
  separator?: number;

  has(key: Key): boolean {
    return this.flags.some((flag) => flag.key === key);
  }

  all(key: Key): string[] {
    return this.flags.flatMap((flag) =>
      flag.key === key && flag.value !== undefined ? [flag.value] : [],
    );
  }

  last(key: Key): string | undefined {
    return this.all(key).at(-1);
  }

  /** Whether a `toggle` is on. Undefined if it was not given. */
  isOn(key: Key): boolean | undefined {
    const flag = this.flags.findLast((each) => each.key === key);
    return flag && !turnsOff(flag);
  }
}

/** A flag that is turned off as `--no-name`, `--name=false` or `--name false`. */
export function toggle(...names: string[]): FlagSpec {
  const spellings = names.flatMap((name) => [`--${name}`, `--no-${name}`]);
  return { names: spellings, value: 'BOOLEAN', optional: /^(true|false)$/ };
}

export function turnsOff({ name, value }: Flag<string>): boolean {
  return name.startsWith('--no-') || value === 'false';
}

function unknownFlag(name: string, specs: FlagSpec[], { isForNode }: Syntax): ReloaderError {
  const known = specs.flatMap(({ names, aliases = [] }) => [...names, ...aliases]);
  const choices = [...known, ...(isForNode ? process.allowedNodeEnvironmentFlags : [])];
  const longChoices = choices.filter((choice) => choice.length > 2);
  const meant = closeMatch(name, longChoices);
  const remedy = meant
    ? `Did you mean ${meant}?`
    : "If it is the program's, put it after the program. See --help.";
  return new ReloaderError(`unknown flag ${name}. ${remedy}`);
}

export function scanFlags<Key extends string>(
  args: readonly string[],
  specs: Readonly<Record<Key, FlagSpec>>,
  syntax: Syntax = {},
): Scan<Key> {
  const entries = Object.entries(specs) as [Key, FlagSpec][];
  const normal = (name: string): string => (syntax.anyDashes ? name.replace(/^--/, '-') : name);
  const find = (name: string): [Key, FlagSpec] | undefined =>
    entries.find(([, { names, aliases = [] }]) =>
      [...names, ...aliases].some((known) => normal(known) === normal(name)),
    );
  const scan = new Scan<Key>();
  const rest = [...args];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') {
      scan.separator = scan.words.length;
      break;
    }
    let [name = '', value] = word.split(/=(.*)/s);
    const short =
      syntax.combines && !find(name) && /^-[^-]./.test(word) ? find(word.slice(0, 2)) : undefined;
    if (short) {
      name = word.slice(0, 2);
      value = short[1].value ? word.slice(2) : undefined;
      if (!short[1].value) rest.unshift(`-${word.slice(2)}`);
    }
    const [key, spec] = find(name) ?? [];
    if (!key || !spec) {
      const isFlag = /^-./.test(word);
      if (isFlag && syntax.isForNode?.(word)) {
        scan.nodeArgs.push(...takeNodeFlag(word, rest));
        continue;
      }
      if (isFlag && !syntax.anywhere) throw unknownFlag(name, Object.values(specs), syntax);
      scan.words.push(word);
      if (syntax.anywhere) continue;
      break;
    }
    if (!spec.value && value !== undefined)
      throw new ReloaderError(`${name} takes no value. Leave out "=${value}".`);
    if (spec.value && (!spec.optional || spec.optional.test(rest[0] ?? ''))) value ??= rest.shift();
    if (spec.value && !spec.optional && value === undefined) {
      throw new ReloaderError(`${name} needs a value, as in ${name} ${spec.value}.`);
    }
    scan.flags.push({ key, name, value });
    if (name === syntax.last) break;
  }
  scan.words.push(...rest);
  return scan;
}
