/** A map that keeps at least the `limit` entries which were set last, and at most twice as many. */
export class BoundedMap<Value> {
  private recent = new Map<string, Value>();
  private older = new Map<string, Value>();

  constructor(private readonly limit: number) {}

  get isEmpty(): boolean {
    return this.recent.size + this.older.size === 0;
  }

  get(key: string): Value | undefined {
    const value = this.recent.get(key);
    return value === undefined ? this.older.get(key) : value;
  }

  /** The value for the key, which is computed and kept if there is none. */
  obtain(key: string, compute: () => Value): Value {
    const value = this.get(key);
    return value === undefined ? this.set(key, compute()) : value;
  }

  set(key: string, value: Value): Value {
    if (this.recent.size >= this.limit) {
      this.older = this.recent;
      this.recent = new Map();
    }
    this.recent.set(key, value);
    return value;
  }

  delete(key: string): void {
    this.recent.delete(key);
    this.older.delete(key);
  }

  clear(): void {
    this.recent.clear();
    this.older.clear();
  }
}
