import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { describe, it } from 'node:test';
import fc from 'fast-check';
import { resolveStep } from '../../src/config/resolve/steps.ts';
import { stepSchema } from '../../src/config/schema/entry-schemas.ts';
import { callsOf } from '../../src/run/steps/placeholders.ts';
import { Project } from '../helpers/project.ts';

/** Runs a step for changed files, and returns what it prints. */
function printed(project, run, names, shell = 'sh') {
  const settings = { vars: { greeting: 'hello' }, guess: false, node_args: [] };
  const host = { cwd: project.root, env: {}, typescriptFlags: [] };
  const { step } = resolveStep(stepSchema.parse({ run }), settings, host);
  const files = names.map((name) => ({ path: project.path(name), event: 'modified' }));
  return callsOf(step, files, project.root)
    .map(({ command, environment }) => {
      const [program, ...args] = command.words ?? [shell, '-c', command.text];
      const env = { PATH: process.env.PATH, ...environment };
      // With a socket for its input, bash would read the user's start-up files.
      const stdio = ['ignore', 'pipe', 'pipe'];
      return execFileSync(program, args, { cwd: project.root, env, stdio, encoding: 'utf8' });
    })
    .join('');
}

describe('placeholders', () => {
  for (const [run, expected] of [
    ['echo {file} {dir} {name} {stem} {ext} {event}', 'src/a.b.ts src a.b.ts a.b ts modified'],
    ['echo {abs} {absdir}', 'ROOT/src/a.b.ts ROOT/src'],
    ['echo {files}; echo "$RELOADER_FILES"', 'first src/a.b.ts\nfirst\nsrc/a.b.ts'],
    ['echo {greeting} {{file}} {other}', 'hello {file} {other}'],
    ["file=x; echo ${file} | awk '{print}'", 'x'],
    [['echo', '--in={files}'], '--in=first --in=src/a.b.ts'],
  ]) {
    it(`${run}`, (t) => {
      const project = new Project(t);
      const output = printed(project, run, ['first', 'src/a.b.ts']);
      assert.equal(output.replaceAll(project.root, 'ROOT').trim(), expected);
    });
  }

  it('hand any name over as one word, in every quoting context', (t) => {
    const project = new Project(t);
    const pieces = [...'\'"`\\$ \n\t;&|<>*?#!~-(){}%é', '$(touch x)', '`touch x`', '{file}', 'a'];
    const name = fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 8 });
    const contexts = [
      'printf [%s] {file}',
      'printf [%s] "{file}"',
      "printf [%s] '{file}'",
      'printf [%s] {files}',
      `printf [%s] "{files}" # it's`,
      'printf %s "$(printf [%s] {file})"',
      'printf %s "`printf [%s] {file}`"',
      `sh -c 'printf [%s] {file}'`,
      `sh -c "printf [%s] '{file}'"`,
      'eval "printf [%s] {file}"',
    ];
    const examples = [
      [[`it's "$(touch x)"; -rf.txt`], 'sh'],
      [['-rf'], 'sh'],
      [['a\nb'], 'bash'],
    ];
    fc.assert(
      fc.property(name, fc.constantFrom('sh', 'bash'), (parts, shell) => {
        const file = parts.join('');
        const expected = `[${file.startsWith('-') ? './' : ''}${file}]`;
        assert.equal(printed(project, contexts.join('\n'), [file], shell), expected.repeat(10));
        assert.equal(printed(project, ['printf', '[%s]', '{file}'], [file]), expected);
        assert.equal(printed(project, ['sh', '-c', 'printf [%s] {file}'], [file]), expected);
        assert.deepEqual(readdirSync(project.root), []);
      }),
      { seed: 1, numRuns: 60, examples },
    );
  });

  it('hand over each of 50,000 names, and say where the variable is cut', (t) => {
    const project = new Project(t);
    const names = Array.from({ length: 50_000 }, (_, index) => `src/some folder/file-${index}.ts`);
    for (const run of ['printf "%s\\n" {files}', ['printf', '%s\\n', '{files}']])
      assert.equal(printed(project, run, names), `${names.join('\n')}\n`);
    const count = 'echo $(( $(echo "$RELOADER_FILES" | wc -l) + RELOADER_FILES_CUT ))';
    assert.equal(printed(project, count, names), '50000\n');
  });
});
