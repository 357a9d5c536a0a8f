import { describe, it } from 'node:test';
import { unixOnly } from '../helpers/platform.ts';
import { configured } from '../helpers/project.ts';

describe('a slow restart loop ends', { concurrency: true }, () => {
  for (const [title, config] of [
    ['an app that writes after 3 s', 'scripts = "sleep 3; echo $$ > a.json; sleep 1000"'],
    [
      'an app that writes at once and again after 3 s',
      'scripts = "echo $$ > a.json; sleep 3; echo $$ > b.json; sleep 1000"',
    ],
    ['a build that writes a watched file', 'build = "echo $$ > a.json; sleep 1"\nscripts = "true"'],
    [
      'an app that writes as it stops',
      `scripts = "trap 'echo $$ > a.json; exit' TERM; test -e a.json || echo > a.json; sleep 1000 & wait"`,
    ],
    [
      'two programs that are not traced',
      `all = true
      a = { scripts = "echo $$ > b.txt; sleep 1000", patterns = "a.txt" }
      b = { scripts = "sleep 3; echo $$ > a.txt; sleep 1000", patterns = "b.txt" }`,
    ],
  ]) {
    it(`for ${title}`, unixOnly, async (t) => {
      await configured(t, config).session.sees('a change is held');
    });
  }
});
