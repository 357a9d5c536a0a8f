import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { refuses, resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const OURS = '[tool.reloader]\nscripts = "make"\n';
const open = (t, text, args = []) => resolveIn(new Project(t, { 'pyproject.toml': text }), args);

describe('pyproject.toml', () => {
  for (const line of ['a = {\n  b = 1, # note\n}', 't = 07:32', 's = "\\e\\x41"', 'n = 0e0']) {
    it(`opens with ${JSON.stringify(line)} in another tool's table`, async (t) => {
      assert.deepEqual((await open(t, `[tool.other]\n${line}\n${OURS}`)).commands, ['make']);
    });
  }

  it('has a real mistake named, not the TOML 1.1 above it', (t) =>
    refuses(
      open(t, `[tool.other]\nt = 07:32\n${OURS}port = = 1`),
      /^pyproject\.toml:5: not valid TOML/,
    ));

  it('has the missing table named', (t) =>
    refuses(
      open(t, '[project]\nname = "a"', ['-f', 'pyproject.toml']),
      /has no \[tool\.reloader\] table/,
    ));
});
