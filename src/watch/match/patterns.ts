import { join } from 'node:path';
import { ANY_NAME, ancestors, descent, isInside, toSlashes } from '../paths.ts';
import { RuleIndex } from './rule-index.ts';
import { compileRule, type PatternOptions, type Rule } from './rules.ts';

/** Whether to leave a rule out for this step on the way to a path. The last step is the path. */
type Exempt = (rule: Rule, step: string) => boolean;

/** An ordered list of patterns, in which a later entry overrules an earlier one. */
export class PatternList {
  private readonly index: RuleIndex;
  private readonly lastNegation: number;

  /**
   * @param top Directories from here upwards are never tested.
   * @param matchesInDoubt What to make of a path that a pattern is too slow to test.
   */
  constructor(
    private readonly rules: readonly Rule[],
    private readonly top: string,
    private readonly matchesInDoubt = false,
  ) {
    this.index = new RuleIndex(rules.map(({ literals }) => literals));
    this.lastNegation = rules.findLastIndex(({ negated }) => negated);
  }

  static of(texts: readonly string[], options: PatternOptions, inDoubt = false): PatternList {
    const rules = texts.map((text) => compileRule(text, options));
    return new PatternList(rules, options.cwd, inDoubt);
  }

  /** The position of the last entry that names the path or a directory above it. */
  private find(path: string, isDirectory: boolean, exempt?: Exempt): number | undefined {
    const candidates = this.rules.length > 0 ? this.index.candidates(toSlashes(path)) : [];
    if (candidates.length === 0) return undefined;
    const shared = isInside(path, this.top)
      ? this.top
      : ancestors(this.top).find((above) => isInside(path, above));
    const steps = descent(shared ?? '', path);
    return candidates.findLast((position) => {
      const rule = this.rules[position] as Rule;
      const inDoubt = this.matchesInDoubt !== rule.negated;
      return steps.some(
        (step) =>
          (rule.names(step, isDirectory || step !== path) ?? inDoubt) && !exempt?.(rule, step),
      );
    });
  }

  /** The entry that matches the path or a directory above it. */
  match(path: string, isDirectory = false, exempt?: Exempt): Rule | undefined {
    const rule = this.rules[this.find(path, isDirectory, exempt) ?? -1];
    return rule?.negated ? undefined : rule;
  }

  /** The entry that matches everything in a directory, so that it need not be entered. */
  hidesAll(directory: string, exempt?: Exempt): Rule | undefined {
    const position = this.find(join(directory, ANY_NAME), false, exempt) ?? -1;
    if (position <= this.lastNegation || !this.rules[position]?.isGlob) return undefined;
    // The pattern `?` matches `ANY_NAME` without matching all names, so a longer one is tried too.
    return this.match(join(directory, ANY_NAME.repeat(9)), false, exempt);
  }
}
