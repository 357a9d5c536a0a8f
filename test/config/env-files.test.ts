import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { environmentOf } from '../../src/run/steps/environment.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

async function read(t, files, line = '--env-file .env app.js', shell = {}) {
  const { main } = await resolveIn(new Project(t, files), line.split(' '));
  const warnings = [];
  const env = environmentOf(main, shell, { warning: (text) => warnings.push(text) });
  return { values: [env.A, env.B, env.C], warnings };
}

describe('an env file', () => {
  const text = '# é\nA=1\nexport B = "é\nb" # note\nC=3';
  for (const [title, bytes] of Object.entries({
    'in UTF-8 with a BOM': Buffer.from(`\ufeff${text}`),
    'with CRLF': Buffer.from(text.replaceAll('\n', '\r\n')),
    'with CR': Buffer.from(text.replaceAll('\n', '\r')),
    'in UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
  })) {
    it(`${title} gives the same values`, async (t) => {
      assert.deepEqual(await read(t, { '.env': bytes }), {
        values: ['1', 'é\nb', '3'],
        warnings: [],
      });
    });
  }

  for (const [line, value] of [['B=caf\xe9', 'café'], ['B=a\0b'], ['B:'], ['some words']]) {
    it(`keeps the rest, and names the line ${JSON.stringify(line)}`, async (t) => {
      const { values, warnings } = await read(t, {
        '.env': Buffer.from(`A=1\n${line}\nC=3\n`, 'latin1'),
      });
      assert.deepEqual([values, warnings.length], [['1', value, '3'], 1]);
      assert.match(warnings[0], /^\.env:2: /);
    });
  }

  it('behind dotenv loses to the shell and to earlier files, and is expanded', async (t) => {
    const files = { one: 'A=file\nB=$A-${C}-${D:-d}-\\$A', two: 'B=late\nC=c' };
    const result = await read(t, files, 'dotenv -e one -e two -e none -- nodemon app.js', {
      A: 'shell',
    });
    assert.deepEqual(result, { values: ['shell', 'shell-c-d-$A', 'c'], warnings: [] });
  });
});
