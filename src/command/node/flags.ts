/** The flags of Node 20 to 26 whose value may be the next word. Node has no API that lists them. */
const VALUED_FLAG = new RegExp(
  `^(-[Crep]|--(${[
    'require|import|(experimental-)?loader|conditions|eval|print|run|input-type|title',
    'env-file(-if-exists)?|(experimental-)?config-file|watch-(path|kill-signal)',
    '(inspect|debug)-port|inspect-publish-uid|allow-fs-(read|write)',
    'disable-(proto|warning)|redirect-warnings|unhandled-rejections|process-timeout',
    'dns-result-order|max-http-header-size|network-family-autoselection-attempt-timeout',
    'experimental-(default-type|policy|sea-config|package-map|specifier-resolution)',
    'es-module-specifier-resolution|policy-integrity|localstorage-file|vfs-load',
    '(cpu|heap)-prof-(dir|interval|name)|heapsnapshot-(near-heap-limit|signal)',
    '(diagnostic|icu-data|report)-dir|report-(directory|filename|signal)',
    'openssl-config|tls-(cipher-list|keylog)|secure-heap(-min)?|use-largepages|v8-pool-size',
    'trace-(event-categories|event-file-pattern|require-module)',
    'snapshot-blob|build-(sea|snapshot-config)|max-old-space-size-percentage',
    '(experimental-)?test-(isolation|tag-filter)|test-coverage-[a-z]+',
    'test-(concurrency|global-setup|random-seed|rerun-failures|shard|timeout)',
    '(test|bench)-((name|skip)-pattern|reporter(-destination)?)|bench-(isolation|samples|warmup)',
  ].join('|')}))$`,
);

/** V8's flags with a number. Node wants `=` there, but a space is a common mistake that we allow. */
const WITH_NUMBER = /^--([a-z-]+-size|stack-trace-limit)$/;

/** With these, Node does something other than run one file, or keeps our preload from working. */
const NEEDS_PLAIN_NODE =
  /^(-[cehipv]|-pe|--(eval|print|check|interactive|help|version|v8-options|run|test|bench|watch(-path)?|entry-url|prof-process|build-(snapshot|sea)|snapshot-blob|experimental-(sea-config|policy)|(experimental-)?permission))$/;

/** A flag's name without its value. Node takes `_` for `-`. */
export function flagName(word: string): string {
  return word.replace(/=.*/s, '').replaceAll('_', '-');
}

/** Whether a flag of Node, typed without `=`, takes the next word as its value. */
export function takesValue(word: string, next: string | undefined): boolean {
  if (word.includes('=') || next === undefined) return false;
  const name = flagName(word);
  return VALUED_FLAG.test(name) || (WITH_NUMBER.test(name) && /^\d+$/.test(next));
}

/** Takes a flag's value off `rest`, if it is there, and returns the flag as Node accepts it. */
export function takeNodeFlag(word: string, rest: string[]): string[] {
  if (!takesValue(word, rest[0])) return [word];
  const value = rest.shift() as string;
  return VALUED_FLAG.test(flagName(word)) ? [word, value] : [`${word}=${value}`];
}

export interface NodeFlag {
  readonly name: string;
  readonly value?: string;
  readonly words: readonly string[];
}

/** Splits the words after `node` or `tsx` into Node's flags, and the script with its arguments. */
export function splitNodeArgs(args: readonly string[], isTsx = false) {
  const flags: NodeFlag[] = [];
  const rest = [...args];
  let tsconfig: string | undefined;
  while (/^-./.test(rest[0] ?? '')) {
    const word = rest.shift() as string;
    if (word === '--') break;
    const [name, attached] = word.split(/=(.*)/s);
    if (isTsx && name === '--tsconfig') tsconfig = attached ?? rest.shift();
    else if (!isTsx || name !== '--no-cache') {
      const words = takeNodeFlag(word, rest);
      flags.push({ name: flagName(word), value: words[1] ?? attached, words });
    }
  }
  return { flags, rest, tsconfig };
}

export function flagWords(flags: readonly NodeFlag[]): string[] {
  return flags.flatMap(({ words }) => words);
}

/** The first flag that keeps reloader's launcher from starting the program. */
export function unlaunchableFlag(args: readonly string[]): string | undefined {
  return splitNodeArgs(args).flags.find(({ name }) => NEEDS_PLAIN_NODE.test(name))?.name;
}
