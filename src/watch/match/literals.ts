/** Alternatives, each a list of texts. A path can match only if it holds all the texts of one. */
export type Literals = readonly (readonly string[])[];

const MAX_ALTERNATIVES = 64;

/** Letters outside ASCII are left out, as there are several ways to fold and compose them. */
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

/** Also fits gitignore syntax, in which braces are plain, as long as `hasBraces` is false. */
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
