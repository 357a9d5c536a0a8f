import { isTable } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';

const TRUE = /^(true|yes|on|y|1)$/i;
const FALSE = /^(false|no|off|n|0)$/i;

/** Refuses a JSON document that is not an object. */
export function settingsObject(document: unknown, label: string): Record<string, unknown> {
  if (isTable(document)) return document;
  throw new ReloaderError(`${label}: expected an object of settings. Put them in { }.`);
}

/** Typed access to a table of another tool's config. Numbers and booleans may be written as text. */
export class Fields {
  private readonly values: Map<string, unknown>;
  private readonly used = new Set<string>();

  /** @param place The file, and the path of keys within it, as messages name them. */
  constructor(
    table: unknown,
    readonly place: string,
    normalise: (key: string) => string = (key) => key,
  ) {
    if (!isTable(table))
      throw new ReloaderError(
        `${place}: expected a table of keys. Check its brackets and indents.`,
      );
    const entries = Object.entries(table).filter(([, item]) => item !== null && item !== undefined);
    this.values = new Map(entries.map(([key, value]) => [normalise(key), value]));
  }

  keys(): string[] {
    return [...this.values.keys()];
  }

  raw(key: string): unknown {
    this.used.add(key);
    return this.values.get(key);
  }

  refuse(key: string, expected: string): never {
    const value = this.values.get(key);
    let got = 'nothing';
    if (typeof value === 'object') got = Array.isArray(value) ? 'a list' : 'a table';
    else if (value !== undefined) got = `"${String(value).slice(0, 60)}"`;
    throw new ReloaderError(`${this.place}: ${key}: expected ${expected}, got ${got}.`);
  }

  text(key: string): string | undefined {
    const value = this.raw(key);
    if (typeof value === 'object') this.refuse(key, 'text');
    return value === undefined ? undefined : String(value);
  }

  required(key: string): string {
    return this.text(key)?.trim() || this.refuse(key, 'text');
  }

  /** A list of anything. One item stands for a list of one. */
  items(key: string): unknown[] {
    return [this.raw(key) ?? []].flat().filter((item) => item !== null);
  }

  texts(key: string): string[] {
    return this.items(key).map((item) =>
      typeof item === 'object' ? this.refuse(key, 'text or a list of it') : String(item),
    );
  }

  flag(key: string): boolean | undefined {
    const text = this.text(key)?.trim();
    if (text && !TRUE.test(text) && !FALSE.test(text)) this.refuse(key, 'true or false');
    return text ? TRUE.test(text) : undefined;
  }

  count(key: string): number | undefined {
    const text = this.text(key)?.trim();
    if (text && !/^\d+(\.\d+)?$/.test(text)) this.refuse(key, 'a number');
    return text ? Number(text) : undefined;
  }

  table(key: string): Fields {
    return new Fields(this.raw(key) ?? {}, `${this.place}: ${key}`);
  }

  /** Marks keys as needing no warning: those in `always`, and those in `whenOff` that are false. */
  accept(always: readonly string[], whenOff: readonly string[]): void {
    const off = whenOff.filter((key) => FALSE.test(String(this.values.get(key))));
    for (const key of [...always, ...off]) this.used.add(key);
  }

  /** The keys that nothing has asked for. */
  unused(): string[] {
    return this.keys().filter((key) => !this.used.has(key) && key !== '$schema');
  }

  /** One warning for each key that nothing has asked for. */
  warnings(): string[] {
    return this.unused().map((key) => `${this.place}: "${key}" has no effect here.`);
  }
}
