import assert from 'node:assert/strict';
import { join, resolve } from 'node:path';
import { it } from 'node:test';
import fc from 'fast-check';
import { PatternList } from '../../src/watch/match/patterns.ts';
import { RuleIndex } from '../../src/watch/match/rule-index.ts';
import { compileRule } from '../../src/watch/match/rules.ts';
import { descent, toSlashes } from '../../src/watch/paths.ts';

const cwd = resolve('/repo/a[b]');
const options = { cwd, ignore_case: true };
const joined = (parts, most, separator = '') =>
  fc
    .array(fc.constantFrom(...parts), { minLength: 1, maxLength: most })
    .map((all) => all.join(separator));

const glob = joined(
  [
    ...'abB./*?é!(',
    '**',
    './',
    '../',
    '{a,b}',
    '{,a}',
    '{a/b,.}',
    '[ab]',
    '[!a]',
    '[b',
    '\\a',
    '{',
    '}',
    '{a,{b,ab}}',
  ],
  5,
);
const expression = joined(
  [
    ...'abB./^$|é',
    '\\.',
    '\\/',
    'a?',
    'b*',
    'a+',
    'b{0,2}',
    '(ab)?',
    '(a|b)',
    '[ab]',
    '[^a]',
    '\\w',
    '\\x61',
    '\\b',
    '(?!a)',
    '\\.?',
    '\\.\\./',
  ],
  4,
).map((source) => `re:${source}`);
const path = joined(
  ['a', 'b', 'ab', 'B', 'a.b', '.a', '..', 'bb', 'e\u0301', '[b', '(', '!'],
  3,
  '/',
);

it('the index finds every rule that matches', () => {
  let matches = 0;
  const paths = fc.sample(path, { seed: 1, numRuns: 80 }).map((name) => join(cwd, name));
  fc.assert(
    fc.property(fc.oneof(glob, expression), (text) => {
      const rule = compileRule(text, options);
      // The rule may be filed under any one text of an alternative.
      const isFound = (file) =>
        rule.literals.some((texts) =>
          texts.every((each) => new RuleIndex([[[each]]]).candidates(toSlashes(file)).length > 0),
        );
      for (const file of paths) {
        if (
          !descent(resolve('/repo'), file).some(
            (step) => step !== cwd && rule.names(step, step !== file),
          )
        )
          continue;
        matches++;
        assert.ok(isFound(file), `${text} for ${file}`);
      }
    }),
    { seed: 2, numRuns: 400 },
  );
  assert.ok(matches > 1000);
});

it('a path meets few of 5,000 rules', () => {
  const texts = [...Array(5000).keys()].map(
    (n) => [`*.ext${n}`, `src/gen${n}/**`, `*.{a${n},b${n}}`, `re:^out${n}/`][n % 4],
  );
  const index = new RuleIndex(texts.map((text) => compileRule(text, options).literals));
  assert.deepEqual(index.candidates('/repo/src/main/app.ts'), []);
  assert.ok(index.candidates('/repo/src/gen4001/app.ext4000').length < 10);
  assert.equal(PatternList.of(texts, options).match(join(cwd, 'x.b4002')).text, '*.{a4002,b4002}');
});

it('a pattern matches a name however its accents are composed', () => {
  for (const [pattern, name] of [
    ['caf\u00e9/', 'cafe\u0301/a'],
    ['./cafe\u0301', 'caf\u00e9'],
    ['re:\u00e9$', 'e\u0301'],
  ])
    assert.ok(PatternList.of([pattern], options).match(join(cwd, name)), pattern);
});
