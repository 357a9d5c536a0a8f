import { leadingWords } from './shell-words.ts';

const PATTERN_FLAG = '(-[wie]|--(watch(-path)?|ignore(-watch)?|ext|include|exclude))';
const IS_PATTERN_FLAG = new RegExp(`^${PATTERN_FLAG}$`);
const HAS_PATTERN_VALUE = new RegExp(`^(${PATTERN_FLAG}|\\w+)=`);
const GLOB = /^[^\s'"\\$`|&;<>()#~%]+(?=[ \t]|$)/;

/**
 * The words of a script that is one command; undefined if it needs a shell. An unquoted glob is
 * kept where it is meant for a watcher or a variable, as in `--watch src/*.ts` or `DEBUG=app:*`.
 */
export function scriptWords(script: string): string[] | undefined {
  const all: string[] = [];
  for (let text = script; ; ) {
    const { words, rest } = leadingWords(text);
    all.push(...words);
    if (rest === '') return all;
    const glob = GLOB.exec(rest)?.[0];
    if (!glob || !(HAS_PATTERN_VALUE.test(glob) || IS_PATTERN_FLAG.test(all.at(-1) ?? '')))
      return undefined;
    all.push(glob);
    text = rest.slice(glob.length);
  }
}
