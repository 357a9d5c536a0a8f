import ignore, { type Ignore } from 'ignore';
import { withTimeLimit } from '../../support/slow-patterns.ts';
import { literalsOfGlob } from './literals.ts';
import { RuleIndex } from './rule-index.ts';
import { isRiskyGlob } from './rules.ts';

export interface IgnoreLine {
  readonly pattern: string;
  /** The file and line number. */
  readonly mark: string;
}

function emptyRules(): Ignore {
  return ignore({ ignorecase: false, allowRelativePaths: true });
}

/** The lines of one directory's ignore files. Paths are relative to it, and a directory's ends in `/`. */
export class IgnoreRules {
  private readonly index: RuleIndex;
  /** By position. Few lines ever meet a path that could match. */
  private readonly compiled = new Map<number, Ignore>();
  private readonly timeLimited = new Map<number, (path: string) => boolean | undefined>();
  private readonly dropped = new Set<number>();

  constructor(
    private readonly lines: readonly IgnoreLine[],
    private readonly tooSlow?: (pattern: string) => void,
  ) {
    this.index = new RuleIndex(
      lines.map(({ pattern }) => literalsOfGlob(pattern.replace(/^!/, ''), false)),
    );
  }

  private compile(position: number): Ignore {
    const rule =
      this.compiled.get(position) ?? emptyRules().add([this.lines[position] as IgnoreLine]);
    this.compiled.set(position, rule);
    return rule;
  }

  /** An instance remembers every path that it has tested, so each test gets a new one. */
  private combine(positions: readonly number[]): Ignore {
    return emptyRules().add(positions.map((position) => this.compile(position)));
  }

  private isFastOn(position: number, path: string): boolean {
    const { pattern } = this.lines[position] as IgnoreLine;
    if (!isRiskyGlob(pattern)) return true;
    const test =
      this.timeLimited.get(position) ??
      withTimeLimit(
        (text) => this.combine([position]).ignores(text),
        () => this.tooSlow?.(pattern),
      );
    this.timeLimited.set(position, test);
    return test(path) !== undefined;
  }

  private candidates(path: string): number[] {
    return this.index
      .candidates(path)
      .filter((position) => !this.dropped.has(position) && this.isFastOn(position, path));
  }

  /** Leaves out the lines that ignore this path. */
  drop(path: string): void {
    for (const position of this.candidates(path))
      if (this.combine([position]).ignores(path)) this.dropped.add(position);
  }

  /** The line that ignores this very path, `kept` if one undoes that, or undefined if none applies. */
  lineFor(path: string): IgnoreLine | 'kept' | undefined {
    const candidates = this.candidates(path);
    if (candidates.length === 0) return undefined;
    const rules = this.combine(candidates);
    const { rule, unignored } = rules.test(path);
    if (unignored) return 'kept';
    // A match for the parent is one that a deeper file overruled on the way down.
    const parent = path.replace(/[^/]*\/?$/, '');
    if (!rule || (parent && rules.ignores(parent))) return undefined;
    return { pattern: rule.pattern, mark: `${rule.mark}` };
  }
}
