// A pattern such as `^(a+)+$` can take years on a short text, and nothing else runs meanwhile.

/** The longest that one test may take, and the most that all slow tests may take together. */
const TIME_LIMIT_MS = 250;
const TOTAL_LIMIT_MS = 1000;
const SLOW_MS = 5;
/** A test that can take no more steps than this needs no timer, which is slow to start. */
const SAFE_STEPS = 1e8;

/** Returns a test for whether a text is long enough that this expression might be slow on it. */
export function riskOf(source: string): (text: string) => boolean {
  const syntax = source.replace(/\\[^1-9k]|\[(\\.|[^\]\\])*\]/gs, 'x').replace(/\(\?/g, '(');
  if (/\)[*+{]|\\/.test(syntax)) return () => true;
  const count = (pattern: RegExp): number => syntax.match(pattern)?.length ?? 0;
  const repeats = count(/[*+{]/g);
  const choices = 2 ** count(/\?/g) * (count(/\|/g) + 1) ** Math.max(1, count(/\(/g));
  return (text) => choices * text.length ** (repeats + 1) > SAFE_STEPS;
}

function cpuMsSince(usage: NodeJS.CpuUsage): number {
  const { user, system } = process.cpuUsage(usage);
  return (user + system) / 1000;
}

/**
 * Gives a test a time limit. Once it has passed that limit, `gaveUp` is called, and the result is
 * undefined from then on.
 */
export function withTimeLimit<Result>(
  test: (text: string) => Result,
  gaveUp: () => void,
): (text: string) => Result | undefined {
  const vm = process.getBuiltinModule('node:vm');
  // V8 can interrupt a script, even inside a regular expression.
  const script = new vm.Script('test(text)');
  const context = vm.createContext({ test, text: '' });
  let totalMs = 0;
  return (text) => {
    while (totalMs < TOTAL_LIMIT_MS) {
      const usage = process.cpuUsage();
      context.text = text;
      try {
        const result = script.runInContext(context, { timeout: TIME_LIMIT_MS });
        const spentMs = cpuMsSince(usage);
        if (spentMs > SLOW_MS) totalMs += spentMs;
        if (totalMs < TOTAL_LIMIT_MS) return result;
      } catch {
        // A busy machine can use up the time too, which deserves a few more tries.
        totalMs += cpuMsSince(usage) > TIME_LIMIT_MS / 2 ? TOTAL_LIMIT_MS : TIME_LIMIT_MS;
      }
      if (totalMs >= TOTAL_LIMIT_MS) gaveUp();
    }
    return undefined;
  };
}
