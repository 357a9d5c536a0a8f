import { join } from 'node:path';
import { ANY_NAME, ancestors, descent, isInside, withSlashes } from '../paths.ts';
import { RuleIndex } from './rule-index.ts';
import { compileRule, type PatternOptions, type Rule } from './rules.ts';

/** Whether a rule is to be left out for one of the directories on the way to a path, or for the path. */
type Exempt = (rule: Rule, step: string) => boolean;

/** An ordered list of patterns, in which a later entry overrules an earlier one. */
export class PatternList {
  private readonly index: RuleIndex;
  private readonly lastNegation: number;

  private constructor(
    private readonly rules: readonly Rule[],
    /** Directories from here upwards are never tested. */
    private readonly top: string,
    private readonly matchesInDoubt: boolean,
  ) {
    this.index = new RuleIndex(rules.map(({ literals }) => literals));
    this.lastNegation = rules.findLastIndex(({ negated }) => negated);
  }

  /** @param matchesInDoubt What to make of a path that a pattern is too slow to test. */
  static of(
    texts: readonly string[],
    options: PatternOptions,
    matchesInDoubt = false,
  ): PatternList {
    const rules = texts.map((text) => compileRule(text, options));
    return new PatternList(rules, options.cwd, matchesInDoubt);
  }

  /** A copy for the paths below `top`, with only the rules that `keeps` accepts. */
  below(top: string, keeps: (rule: Rule) => boolean): PatternList {
    return new PatternList(this.rules.filter(keeps), top, this.matchesInDoubt);
  }

  /** The position of the last entry that names the path or a directory above it. */
  private find(path: string, isDirectory: boolean, exempt?: Exempt): number | undefined {
    const candidates = this.rules.length > 0 ? this.index.candidates(withSlashes(path)) : [];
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
    const position = this.find(path, isDirectory, exempt);
    const rule = position === undefined ? undefined : this.rules[position];
    return rule?.negated ? undefined : rule;
  }

  /** The entry that matches everything in a directory, so that it need not be entered. */
  hidesAll(directory: string, exempt?: Exempt): Rule | undefined {
    const position = this.find(join(directory, ANY_NAME), false, exempt) ?? -1;
    if (position <= this.lastNegation || !this.rules[position]?.isGlob) return undefined;
    // `?` matches the stand-in name too, yet hides few files.
    return this.match(join(directory, ANY_NAME.repeat(9)), false, exempt);
  }
}
