/** Lists of texts. A rule can match a path only if the path contains every text of one list. */
export type Literals = readonly (readonly string[])[];

const MAX_ALTERNATIVES = 64;

/** The ASCII texts between wildcards. Other letters can be folded and composed in several ways. */
function plainRuns(text: string): string[] {
  return text
    .split(/[^!-~]|[*?[\]{}\\]/)
    .map((run) => run.replace(/^\/+|\/+$/g, '').toLowerCase())
    .filter(Boolean);
}

function expandBraces(glob: string): string[] {
  const [, head, options, tail] = /^([^{}[\]]*)\{([^{}[\]]*,[^{}[\]]*)\}(.*)$/s.exec(glob) ?? [];
  if (options === undefined || options.includes('..')) return [glob];
  const tails = expandBraces(`${tail}`);
  const choices = options.split(',');
  if (choices.length * tails.length > MAX_ALTERNATIVES) return [glob];
  return choices.flatMap((choice) => tails.map((rest) => head + choice + rest));
}

/** @param hasBraces False for gitignore syntax, in which braces are plain characters. */
export function literalsOfGlob(glob: string, hasBraces = true): Literals {
  const unescaped = glob.replace(/\\./gs, '?');
  const withoutClasses = unescaped.replace(/\[[!^]?[^[\]/!^{}]+\]/g, '?');
  const plain = /[[\]]/.test(withoutClasses) ? unescaped : withoutClasses;
  // Nothing is certain after a bracket or brace that is not plain to read.
  return (hasBraces ? expandBraces(plain) : [plain]).map((each) =>
    plainRuns(each.replace(/[[{].*/s, '')),
  );
}

export function literalsOfRegExp(source: string): Literals {
  const plain = source
    .replace(/\\([./-])|\\[dws]|\\.|\[[^\]\\[]+\]|\./gis, (whole, literal) => {
      return literal ?? (/^\\[^dwsb]/i.test(whole) ? '|' : '\0');
    })
    .replace(/\([^()]*\)/g, '\0');
  if (/[|()[]/.test(plain)) return [[]];
  // The expression sees a relative path, whose `../` is no part of the path that is searched.
  const runs = plainRuns(plain.replace(/.?([*?]|\{[^}]*\})|[+^$]/gs, '\0'));
  return [runs.filter((run) => !/^\.+$|\.\//.test(run))];
}

/**
 * Finds the few rules that could match a path, in a time that hardly depends on how many there
 * are. Each rule is filed under one text that it needs, and a path is searched for those texts.
 */
export class RuleIndex {
  private readonly byText = new Map<string, number[]>();
  /** The lengths of the texts that begin with each character. */
  private readonly lengths = new Map<number, number[]>();
  /** The rules that need no text. */
  private readonly unfiled: number[] = [];

  constructor(rules: readonly Literals[]) {
    const uses = new Map<string, number>();
    for (const text of rules.flat(2)) uses.set(text, (uses.get(text) ?? 0) + 1);
    // A short text is found in many paths, and a common one brings up many rules.
    const costOf = (text: string): number => (uses.get(text) ?? 1) / text.length ** 2;
    const cheaper = (one: string, other: string) => (costOf(other) < costOf(one) ? other : one);
    for (const [position, alternatives] of rules.entries()) {
      for (const texts of alternatives) {
        if (texts.length === 0) this.unfiled.push(position);
        else this.file(texts.reduce(cheaper), position);
      }
    }
  }

  private file(text: string, position: number): void {
    const positions = this.byText.get(text);
    if (positions) positions.push(position);
    else this.byText.set(text, [position]);
    const lengths = this.lengths.get(text.charCodeAt(0)) ?? [];
    if (!lengths.includes(text.length)) lengths.push(text.length);
    this.lengths.set(text.charCodeAt(0), lengths);
  }

  /** The positions, in order, of the rules that may match this path or a directory above it. */
  candidates(path: string): number[] {
    const text = path.toLowerCase();
    const found = new Set(this.unfiled);
    for (let start = 0; start < text.length; start++) {
      const lengths = this.lengths.get(text.charCodeAt(start));
      if (!lengths) continue;
      for (const length of lengths) {
        if (start + length > text.length) continue;
        const positions = this.byText.get(text.slice(start, start + length));
        if (positions) for (const position of positions) found.add(position);
      }
    }
    return [...found].sort((one, other) => one - other);
  }
}
