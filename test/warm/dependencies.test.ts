import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';
import { installed } from './fixtures/parts.ts';

/** Notes its name where the app can print it, with the run's cause if that was known by then. */
const marks = (name) =>
  `(globalThis.loaded ??= []).push('${name}' + (globalThis.isRun ? '' : '*'));`;
const cjs = (name, code = '') => installed(name, '1.0.0', { 'index.js': `${marks(name)} ${code}` });
const esm = (name) => installed(name, '1.0.0', { 'index.js': marks(name) }, { type: 'module' });

/** An app that imports these packages and prints them, with a star for each that ran ahead of it. */
function start(t, names, files, flags = []) {
  const project = new Project(t, {
    'package.json': { type: 'module' },
    'app.ts': `import './first.js'; ${names.map((name) => `import '${name}';`).join('')} import './last.js';`,
    'first.ts': 'globalThis.isRun = true;',
    'last.ts': "console.log(globalThis.loaded.join(' '));",
    ...files,
  });
  const runs = new Runs(project, ['--warm-dependencies', ...flags, 'app.ts']);
  const restart = async (edit = () => runs.session.type('rs')) => {
    await runs.standby();
    edit();
    return runs.next();
  };
  return { project, runs, restart };
}

describe('warm = "dependencies"', { concurrency: 3 }, () => {
  for (const type of ['module', 'commonjs']) {
    it(`runs packages ahead, once and in order, in a ${type} package`, async (t) => {
      const files = {
        'package.json': { type },
        ...cjs('b', "require('c');"),
        ...esm('a'),
        ...cjs('c'),
        ...cjs('d'),
      };
      const { project, runs, restart } = start(t, ['b', 'a', 'd'], files, ['--no-warnings']);
      assert.equal((await runs.next()).output, 'b c a d');
      for (const word of ['second', 'third']) {
        const source = `console.log('${word}', globalThis.loaded.join(' '));`;
        const { start, output } = await restart(() => project.write('last.ts', source));
        assert.deepEqual([start, output], ['warm start', `${word} b* c* a* d*`]);
      }
    });
  }

  it('leaves a package with a side effect to the run', async (t) => {
    const effects = {
      prints: "console.log('loud');",
      timer: 'setTimeout(() => {}, 1);',
      server: "const s = require('net').createServer().listen(0, '127.0.0.1', () => s.close());",
      throws: "if (!globalThis.isRun) throw new Error('early');",
      exits: 'if (!globalThis.isRun) process.exit(3);',
    };
    const files = Object.assign(
      cjs('pure'),
      ...Object.entries(effects).map((entry) => cjs(...entry)),
    );
    const { runs, restart } = start(t, [...Object.keys(effects), 'pure'], files);
    await runs.next();
    const { start: kind, output } = await restart();
    assert.deepEqual(
      [kind, output],
      ['warm start', 'loud\npure* prints timer server throws exits'],
    );
  });

  it('starts anew when a package, a variable or a file that a package read changes', async (t) => {
    const reads = "loaded.push(require('fs').readFileSync('word.txt', 'utf8'), process.env.WORD);";
    const files = { ...cjs('a', reads), 'word.txt': 'one', vars: 'WORD=old' };
    const { project, runs, restart } = start(t, ['a'], files, ['-i', '*', '--env-file', 'vars']);
    await runs.next();
    for (const [edit, reason, expected] of [
      [{ 'word.txt': 'two' }, /word\.txt changed/, 'a two old'],
      [{ vars: 'WORD=new' }, /the variable WORD changed/, 'a two new'],
      [{ 'node_modules/a/index.js': marks('patched') }, /index\.js changed/, 'patched'],
    ]) {
      const { start, output } = await restart(() => {
        project.writeAll(edit);
        runs.session.type('rs');
      });
      assert.match(start, reason);
      assert.equal(output, expected);
    }
  });

  it('runs no package before a preload, and says so', async (t) => {
    const { runs, restart } = start(t, ['a'], { ...cjs('a'), 'pre.cjs': '' }, [
      '--require',
      './pre.cjs',
    ]);
    await runs.next();
    assert.equal((await restart()).output, 'a');
    assert.equal(runs.session.count('a preload must come first'), 1);
  });
});
